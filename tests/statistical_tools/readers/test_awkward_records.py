"""Records of flow and temperature in many layouts and languages. Every file here is invented."""

# ruff: noqa: E501 (a whole file stands on each line)

import datetime
import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foodweb.errors import InputError, InputWarning
from statistical_tools.readers import SeriesOptions, Upload, read_flow, read_temperature

CFS = 0.028316846592
GALLON_M3 = 0.003785411784
FLOW, TEMP = read_flow, read_temperature


def series(read, text, **options):
    """Read text in which ` // ` ends a line, and D1, D2, ... are days of July 2021 from the 14th."""
    for day in range(1, 8):
        text = text.replace(f"D{day}", f"2021-07-{13 + day}")
    return read(Upload("f.csv", text.replace(" // ", "\n").encode()), SeriesOptions(**options))


def dly(month, element, *tenths, flags=""):
    fields = [f"{value:5} {flags[day : day + 1] or ' '}7" for day, value in enumerate(tenths)]
    return f"CA001234567{month}{element}" + "".join(fields) + "-9999   " * (31 - len(fields)) + "\n"


CMS, C = {"unit": "m3/s"}, {"unit": "C"}
TWO_SITES = "{},when,temp_c // {a},D1 06:00,10 // {a},D1 18:00,12 // {b},D1 06:07,20 // {b},D1 18:07,22"
LONG = "Date,Variable,Result,Unit // D1,Stage,0.4,m // D1,Discharge,100,cfs // D1,Water temperature,50,degF"
CANADA = (
    "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2) //  ID,PARAM,Date,Value,SYM"
)

DAYMET = (
    "Latitude: 44.5  Longitude: -110.2 // X & Y on Lambert Conformal Conic: 1.5 -2.5 // Tile: 1 // Elevation: 900 meters // "
    "All years; all variables; Daymet Software Version 4.0 // How to cite: A; B.; C. Dee. 2022. Daymet; USA. //  // "
    "year,yday,dayl (s),prcp (mm/day),srad (W/m^2),swe (kg/m^2),tmax (deg c),tmin (deg c),vp (Pa) // "
)
CAMELS = "  41.25 //  350.00 //  120000000 // Year Mnth Day Hr{0}dayl(s){0}prcp(mm/day){0}swe(mm){0}tmax(C){0}tmin(C) // "
CAMELS += "2005 06 13 12\t5.1\t0.00\t0.00\t23.00\t11.00 // 2005 06 14 12\t5.2\t0.00\t0.00\t24.00\t12.00"
NOAA = '"STATION","DATE","TMAX","TMAX_ATTRIBUTES","TMIN","WT01" // "U1","D1","{}",",,7","{}","    1"'
WATER_DATA = "time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,qualifier"
EXTREMES = (
    WATER_DATA
    + " // a,7,00010,00001,D1,19, // b,7,00010,00002,D1,11, // b,7,00010,00002,D2,12, // a,7,00010,00001,D2,20,"
)
RDB = "agency_cd\tsite_no\tdatetime\t{} // USGS\t01\tD1\t{} // USGS\t01\tD2\t{}"
LIVE = " ID,Date,Parameter/Paramètre,Value/Valeur,Qualifier/Qualificatif,Approval/Approbation // "
LIVE += "08Z,D1T06:00:00Z,46,1.1,,1 // 08Z,D1T06:00:00Z,47,5.3,,1 // 08Z,D1T06:00:00Z,5,12,,1"
DEPTHS = "date,month,depth,temp_c // 2020-02-29,2,1,9 // 2020-02-29,2,2,8 // 2020-03-01,3,1,11 // 2020-03-01,3,2,10"

READ = {
    "weather": [
        (TEMP, DAYMET + "2020,365,1,0,2,0,6,-2,4 // 2021,1,1,0,2,0,9,3,4", {}, [2, 4, 6]),
        (TEMP, DAYMET + "1980.0,1.0,1.5,0.0,2.5,0.0,7.0,0.0,6.0", {}, [3.5]),
        (TEMP, "year,yday,tmax..deg.c.,tmin..deg.c. // 2020,60,8,0", {}, [4]),
        (TEMP, CAMELS.format(" "), {}, [17, 18]),
        (TEMP, CAMELS.format("\t"), {}, [17, 18]),
        (FLOW, "Date\tFlow_cms // D1  1.5 // D2  2.5", {}, [1.5, 2.5]),
        (TEMP, "Date\tSite\tWater temp // D1\tSite 1\t5 // D2\tSite 1\t6", C, [5, 6]),
        (TEMP, "Year\tMonth\tDay\tTemp_C // 2020 1 1\t5 // 2020 1 2\t6", {}, [5, 6]),
        (TEMP, "Jahr,Nr im Jahr,temp_c // 2020,366,4 // 2021,2,6", {"date_column": "Nr im Jahr"}, [4, 5, 6]),
        (TEMP, NOAA.format("  256", "  122"), {}, [18.9]),
        (TEMP, NOAA.format("   99", "  -99"), C, [0]),
        (TEMP, NOAA.format("68", "50"), {"unit": "F"}, [15]),
        (TEMP, "DATE,TAVG // D1,40 // D2,99 // D3,45", {"unit": "0.1C"}, [4, 9.9, 4.5]),
        (TEMP, "ID,DATE,ELEMENT,DATA_VALUE // U1,D1,PRCP,3 // U1,D1,TMIN,100 // U1,D1,TMAX,200", {"unit": "0.1C"}, [15]),
        (TEMP, dly(202002, "TMAX", 90) + dly(202002, "TOBS", 40), {"column": "TOBS"}, [4]),
    ],
    "maxima and minima": [
        (TEMP, "date,high_f,low_f // D1,68,50", {}, [15]),
        (TEMP, "Date,Low,High,Rain // D1,10,20,3", C, [15]),
        (TEMP, "Date,Value,High // D1,10,20", C, [10]),
        (TEMP, "Sample Year,Water year,Sample Month,Sample Day,Tag,temp_c // 2020,2021,10,1,7,9", {}, [9]),
        (TEMP, "date,TempHighF,TempLowF // D1,68,50", {}, [15]),
        (TEMP, "Date,Daily high temp (C),Daily low temp (C) // D1,20,10", {}, [15]),
        (TEMP, "date,day_c,night_c // D1,20,10", {"column": "day_c,night_c"}, [15]),
        (TEMP, "date,Water temp,Air temp max,Air temp min // D1,9,30,10", C | {"column": "air temp"}, [20]),
        (TEMP, "date,TAVG,TMAX,TMIN // D1,14,20,10 // D2,,30,10 // D3,,,", C, [14, 20]),
        (TEMP, "date,temp,record max temp,record min temp // D1,1,30,0 // D2,,30,0 // D3,3,30,0", C, [1, 2, 3]),
        (TEMP, "date,stat,temp_c // D1,Max,9 // D1,Min,1 // D2,Min,2 // D2,Mean,3 // D2,Max,10", {}, [5, 3]),
        (TEMP, EXTREMES, {}, [15, 16]),
        (TEMP, EXTREMES + " // c,7,00010,00003,D2,14,", {}, [15, 14]),
        (TEMP, RDB.format("1_00010_00001\t2_00010_00002\t3_00010_00003", "8\t4\t", "9\t5\t6.5"), {}, [6, 6.5]),
        (FLOW, "date,variable,value // D1,Flow 15 min (cms),2 // D1,Stage,1", {}, [2]),
    ],
    "codes of agencies": [
        (FLOW, RDB.format("1_00060_00003\t1_00060_00003_cd", "10\tP", "\tP ZFl"), {}, [10 * CFS, 0]),
        (FLOW, WATER_DATA + " // a,7,00060,00003,D1,,['ZEROFLOW']", {}, [0]),
        (FLOW, "date,flow_m3s // D1,1 // D2,Pmp // D3,3", {}, [1, 2, 3]),
        (TEMP, "date,temp_c // D1,11 // D2,ZFl // D3,13", {}, [11, 12, 13]),
        (FLOW, RDB.format("1_72137_00003", 10, 20), {}, [10 * CFS, 20 * CFS]),
        (FLOW, RDB.format("1_72137_00003\t2_00060_00003", "1\t10", "2\t20"), {}, [10 * CFS, 20 * CFS]),
        (FLOW, RDB.format("1_72137_00003\t2_00060_00003", "1\t10", "2\t20"), {"column": 72137}, [CFS, 2 * CFS]),
        (TEMP, RDB.format("1_00020_00003\t2_00010_00003", "25\t10", "26\t11"), {"column": "00020"}, [25, 26]),
        (FLOW, LIVE, {}, [5.3]),
        (TEMP, LIVE, {}, [12]),
    ],
    "a site's number in several columns": [
        (TEMP, DEPTHS, {"site": 2}, [8, 10]),
        (TEMP, "when,run,probe,temp_c // D1 06:00,1,1,5 // D1 06:05,1,2,8 // D2 06:00,2,1,6 // D2 06:05,2,2,9", {"site": 2}, [8, 9]),
        (TEMP, "site,depth,date,temp_c // 1,1,D1,9 // 1,2,D1,7 // 1,1,D2,8 // 1,2,D2,6", {"site": 1}, [9, 8]),
    ],
    "words that spell a unit": [
        *((TEMP, f"Date,Water temp (C),Checked // D1,11.5,{word}", {}, [11.5]) for word in ("ok", "OK", "of", "OF")),
        (FLOW, "Date,Flow (cfs),Who // D1,10,LS // D2,20,ls", {}, [10 * CFS, 20 * CFS]),
        (FLOW, "Date,Flow (cfs),Initials // D1,10,LPS", {}, [10 * CFS]),
        (TEMP, "Date,Temperature of water // D1,10", C, [10]),
        (TEMP, "Date,Temp (oF) max,Temp (oF) min // D1,68,50", {}, [15]),
        (TEMP, "date,temp_of // D1,50", {}, [10]),
    ],
    "several sites": [
        (TEMP, TWO_SITES.format("Gewässer", a="Erle", b="Birke"), {"site": "Birke"}, [21]),
        (TEMP, TWO_SITES.format("Xyz", a="up", b="down"), {"site": "up"}, [11]),
        (TEMP, TWO_SITES.format("Serial", a=1001, b=1002), {"site": 1002}, [21]),
        (TEMP, "site,depth,date,temp_c // A,0.5,D1,9 // A,2,D1,7 // B,2,D1,5", {"site": "A / 2"}, [7]),
    ],
    "labels that divide nothing": [
        (TEMP, "when,temp_c,how // D1 00:00,1,seen // D1 06:00,2,guess // D1 12:00,3,guess // D1 18:00,2,seen", {}, [2]),
        (TEMP, "when,temp_c,part // D1 06:00,1,AM // D1 18:00,3,PM // D2 06:00,2,AM // D2 18:00,4,PM", {}, [2, 3]),
        (TEMP, "date,temp_c,who // D1,1,AB // D2,2,CD // D3,3,AB // D4,4,CD", {}, [1, 2, 3, 4]),
        (TEMP, "when,temp_c,logger // D1 06:00,1,77 // D1 12:00,2,77 // D1 18:00,3,78 // D2 00:00,4,78", {}, [2, 4]),
        (FLOW, "date,flow_m3s,status // D1,1,provisional // D1,2,approved", {"duplicates": "last"}, [2]),
        (FLOW, "date,flow_m3s,weather // D1,1,rain // D2,2,snow", {}, [1, 2]),
        (FLOW, "date,site,flow_m3s // D1,Rainy Creek,1 // D2,Rainy Creek,2", {}, [1, 2]),
    ],
    "several quantities": [
        (FLOW, LONG, {}, [100 * CFS]),
        (TEMP, LONG, {}, [10]),
        (FLOW, "Datum;Was;Wert // 14.07.2021;Wasserstand;81 // 14.07.2021;Abfluss;2,5", CMS, [2.5]),
        (FLOW, "date,parameter,value // D1,QR,3 // D1,HG,1", CMS | {"column": "QR"}, [3]),
        (FLOW, CANADA + " // 08Z,1,D1,5.3, // 08Z,2,D1,1.1,", {}, [5.3]),
        (FLOW, "date,stat,flow_m3s // D1,Max,9 // D1,Mean,3 // D1,Min,1", {}, [3]),
        (TEMP, "date,what,value // D1,Air temperature,25 // D1,Water temperature,12", C, [12]),
    ],
    "several sensors": [
        (TEMP, "date,Panel_Temp_C,BattV,Creek_degC // D1,30,12.1,11", {}, [11]),
        (TEMP, "date,Logger temperature (°C),Probe (°C) // D1,30,11", {}, [11]),
        (TEMP, "date,CPU_Temp,Lufttemperatur,Wassertemperatur // D1,50,25,11", C, [11]),
        (TEMP, "date,Temp_C,River_C // D1,30,11", {}, [11]),
        (TEMP, "date,Logger Temp (°C),Battery (V) // D1,11,3.3", {}, [11]),
        (TEMP, "date,Temp (°C),Temp (°F) // D1,10,50", {}, [10]),
        (TEMP, "date,Temp (°C),K (mg/L),Water level (m),DOC (mg C/L) // D1,10,2,0.4,3", {}, [10]),
        (TEMP, "date,Temp (0.5 m) // D1,10", C, [10]),
    ],
    "units elsewhere": [
        (FLOW, "Einheit;m³/s // Datum;Wert // 14.07.2021;2,5", {}, [2.5]),
        (FLOW, "Daily mean discharge, in cubic feet per second // Date,Flow // D1,10", {}, [10 * CFS]),
        (FLOW, "# Elevation unit: m // # Flow units = ML/day // Date,Flow // D1,43.2", {}, [0.5]),
        (FLOW, ",m,L/s // Date,Stage,Flow // D1,0.2,40", {}, [0.04]),
        (FLOW, "# Record flood: 35 m3/s // # Rain: 900 mm // Date,Flow // D1,10", {"unit": "cfs"}, [10 * CFS]),
        (FLOW, "Date,Flow,Messeinheit // D1,40,l/s", {}, [0.04]),
        (FLOW, "Date,Stage,Unit,Flow,Unit // D1,1.1,ft,10,cfs", {}, [10 * CFS]),
        (TEMP, "Unité : °F // Date;Température // 14/07/2021;50", {}, [10]),
        (TEMP, "Units: m3/s // Date,Flow,Temp // D1,3,10", C, [10]),
        (TEMP, "Plot C, Site F // Date,Temp // D1,50", {"unit": "F"}, [10]),
        (TEMP, "Date/Time,Unit,Value // 7/14/21 1:00:01 PM,F,50", {}, [10]),
        (TEMP, "date,temp (K) // D1,283.15", {}, [10]),
        (TEMP, "date,TG (0.1 °C) // D1,105", {}, [10.5]),
    ],
    "rows under the header": [
        (TEMP, "Zeitstempel;Akku;Wasser // TS;Volt;Grad C // ;Smp;Avg // D1 06:00;12,5;10", {}, [10]),
        (FLOW, "Date,Record,Discharge // UTC,n,ft3/s // text,int,float // D1,1,10", {}, [10 * CFS]),
        (TEMP, "Date,Temp // ,F // D1,50", {}, [10]),
        (TEMP, "Date,Time,SpCond,Temp // M/D/Y,hh:mm:ss,uS/cm,C // 7/14/2021,06:00:00,80,10", {}, [10]),
    ],
    "marks inside cells": [
        (TEMP, "No.;Date Time, GMT+01:00;Temp, °C;Light, lux // 1;14.07.2021 13:00;10,5;1,5", {}, [10.5]),
        (TEMP, "Date, local|Temp, °C|Note // Jul 14, 2021|10.5|wet, cold", {}, [10.5]),
        (TEMP, "#\tDate, Time\tTemp, °F\tLux, raw // 1\t07/14/21 1:00 PM\t50\t1,200 // 2\t07/14/21 2:00 PM\t50", {}, [10]),
        (TEMP, 'date,temp_c,"note; free" // D1,10,"a; b" // D2,11,"c; d"', {}, [10, 11]),
    ],
    "agencies": [
        (FLOW, "# Unit: m?/s // YYYY-MM-DD;hh:mm; Original; Calculated; Flag // D1;--:--; -999.000; 5.300; 1 // D2;--:--; 5.400; 5.400; 1", CMS, [5.3, 5.4]),
        (FLOW, "YYYY-MM-DD;hh:mm;Value // D1;06:00;1 // D1;18:00;3", CMS, [2]),
        (FLOW, "station,name,Ash // dataType,units,m3/s // dataType,period,Day // D1,0.4, // D2,0.5,E", {}, [0.4, 0.5]),
        (FLOW, "Station;Ash // Unit;L/s // 14.07.2021;400 // 15.07.2021;500", {}, [0.4, 0.5]),
        (FLOW, "# Ash Brook, flow in cfs // D1 10 // D2 20", {}, [10 * CFS, 20 * CFS]),
        (FLOW, "D1,1 // D2,2", CMS, [1, 2]),
        (TEMP, dly(202002, "PRCP", 5) + dly(202002, "TMAX", 10, 999, -20, flags=" X") + dly(202002, "TMIN", -30, 0, -100), {}, [-1, -3.5, -6]),
        (TEMP, dly(202002, "TAVG", 15).rstrip() + "\n" + dly(202002, "TMAX", 90, 40) + dly(202002, "TMIN", 0, 0), C, [1.5, 2]),
    ],
    "headers of agencies": [
        (FLOW, "#Unit Name,cubic meter per second // #Timestamp,Value,Quality Code // D1T00:00:00.000+10:00,1.5,10", {}, [1.5]),
        (FLOW, "Date,Level (Metres),,Discharge (ML/day), // ,Mean,Qual,Mean,Qual // 00:00:00 14/07/2021,1.2,1,86.4,1", {}, [1]),
        (FLOW, "Name: Ash // Einheit: m³/s // Werte: // 14.07.2021 00:00:00   1.5 // 15.07.2021 00:00:00   1.6", {}, [1.5, 1.6]),
        (FLOW, "YYYY-MM-DD;hh:mm; Original; Calculated // D1;--:--; 5.300; -999.000", CMS, [5.3]),
        (FLOW, "ID,PARAM,Date,Flow,SYM // 08Z,1,D1,5.3,B // ID,PARAM,Date,Level,SYM // 08Z,2,D1,1.3,B", {}, [5.3]),
        (TEMP, "Date,Water year,River km,Temp (C) // D1,2021,12.5,10", {}, [10]),
        (FLOW, "Date,Approved flow (cms),Method // D1,2,7", {}, [2]),
        (FLOW, "Date,Quantity // D1,2", CMS, [2]),
        (FLOW, "# Converted from cfs // Date,Flow // D1,2", CMS, [2]),
        (TEMP, "Date,PTemp,Water // D1,30,10.5", C, [10.5]),
        (FLOW, "Date,Hour,Flow (cms),Ice // D1,1,1,0 // D1,2,2,1 // D1,3,2,0 // D1,4,3,1", {}, [2]),
    ],
    "closing notices": [
        (FLOW, "id,date,flow_m3s // 7A,D1,1 // AVIS // Données provisoires, sans garantie, sujettes à révision, 2021", {}, [1]),
        (FLOW, 'id,date,flow_m3s // 7A,D1,1 //  // NOTICE // "No promise, of any kind,\nis made, here, at all."', {}, [1]),
        (FLOW, "date,flow_m3s,sym // D1,1,B //  // Legend // B,Ice // Rows,1", {}, [1]),
    ],
    "twin columns": [
        (TEMP, "Date,Flag,Temp (C),Flag,pH,Flag // D1,A,10,B,7,C", {}, [10]),
        (FLOW, "Date,Level,Date,Flow (cms) // D1,1,D1,2", {}, [2]),
        (FLOW, "Date,Rain,Rain,Flow (cms) // D1 01:00,1,0,2 // D1 02:00,2,0,4", {}, [3]),
    ],
    "codes for a missing value": [
        *((FLOW, f"date,flow_m3s // D1,1 // D2,{code} // D3,3", {}, [1, 2, 3]) for code in (999, 99.99, 99999.9, 8888, 32767, -9.999, -7999, 9999999)),
        *((TEMP, f"date,temp_c // D1,1 // D2,{code} // D3,3", {}, [1, 2, 3]) for code in (99.9, 999, 6999)),
        (TEMP, "date,tmax,tmin // D1,2,0 // D2,99.9,1 // D3,4,2", C, [1, 2, 3]),
        (FLOW, "# Missing values are -1 // date,flow_m3s // D1,1 // D2,-1 // D3,3", {}, [1, 2, 3]),
        (FLOW, "date,flow_m3s // D1,800 // D2,999 // D3,700", {}, [800, 999, 700]),
    ],
}  # fmt: skip

REFUSED = {
    "not a daily record": [
        (FLOW, "date,flow_m3s // 2015-01-15,1 // 2015-02-15,2 // 2015-03-15,3", {}, "one value a month.*Use daily values"),
        (FLOW, "date,flow_m3s // 2015-01-01,1 // 2016-01-01,2 // 2017-01-01,3", {}, "one value a year"),
        (FLOW, "date,flow_m3s // 2015-01,1 // 2015-02,2", {}, "'2015-01' is a month"),
        (FLOW, "year,month,flow_m3s // 2015,1,1 // 2015,2,2", {}, "a month but no day"),
        (FLOW, "year,doy,flow_m3s // 2015,365,1 // 2015,366,2", {}, "row 3: '2015-366' is not a date"),
        (FLOW, "WaterYear,doy,flow_m3s // 2015,1,1", {}, "no column of dates"),
        (TEMP, dly(202002, "TMAX", 90), {}, "--column.*TMAX"),
        (TEMP, "date,temp_high_c,temp_low_c // D1,8,12", {}, "--column.*temp_high_c"),
        (TEMP, "date,High Creek (C),Low Creek (C) // D1,12,8", {}, "several columns"),
    ],
    "several sites": [
        (TEMP, TWO_SITES.format("Gewässer", a="Erle", b="Birke"), {}, "Erle, Birke.*--site"),
        (TEMP, TWO_SITES.format("Xyz", a="up", b="down"), {}, "Xyz: up, down.*--site"),
        (TEMP, TWO_SITES.format("Serial", a=1001, b=1002), {}, "1001, 1002.*--site"),
        (FLOW, "date,q_cms,who // D1,1,a // D1,5,b // D2,1,a // D2,5,b", {"duplicates": "mean"}, "who: a, b"),
        (FLOW, "when,q_cms,k // D1 01:00,1,7 // D1 01:05,5,9 // D1 02:00,1,7 // D1 02:05,5,9", {}, "k: 7, 9"),
        (FLOW, "ID,date,q_cms // 8A,D1,1 // 8A,D2,1 // 8B,D3,5 // 8B,D4,5", {}, "8A, 8B.*--site"),
        (FLOW, "River name,date,q_cms // Ash,D1,1 // Elm,D2,5", {}, "Ash, Elm.*--site"),
        (TEMP, "site,depth,date,temp_c // A,1,D1,9 // A,2,D1,7 // A,1,D2,9 // A,2,D2,7", {"site": "A"}, "'A / 1'"),
    ],
    "another quantity": [
        (FLOW, "date,Messgröße,Wert // D1,Wasserstand,81", CMS, "Wasserstand.*not flow"),
        (FLOW, "date,type,value // D1,RIVER STAGE,1.2", CMS, "RIVER STAGE.*not flow"),
        (FLOW, "date,variable,value // D1,Alkalinity,12", CMS, "Alkalinity.*not flow"),
        (FLOW, CANADA + " // 08Z,2,D1,1.1,", CMS, "water level.*not flow"),
        (FLOW, "dataType,parameter,Rainfall // dataType,units,mm // D1,4", {"area_km2": 3}, "Rainfall.*not flow"),
        (FLOW, "Daily water level at Ash // Date,Value // D1,4", CMS, "water level.*not flow"),
        (FLOW, "date,Value (ft) // D1,4", {"unit": "cfs"}, "ft"),
        (FLOW, "date,Level // D1,4", CMS, "no column of mean flow among.*Use a record"),
        (TEMP, "date,Parameter,Value // D1,Discharge,12", C, "Discharge.*not temperature"),
        (TEMP, "date,PTemp_C,X1 // D1,30,11", {}, "--column.*X1"),
        (TEMP, "date,Temp_C,Probe2_C // D1,30,11", {}, "--column.*Temp_C.*Probe2_C"),
        (FLOW, "date,Flow (cms),Flow (cms) // D1,1,2", {}, "one name"),
        (FLOW, dly(202002, "PRCP", 5), CMS, "GHCN file of daily weather"),
    ],
    "a unit against the option": [
        (FLOW, "date,Débit (m3/h) // D1,4", CMS, "is in m3/h"),
        (FLOW, "date,Flow (barrels per day) // D1,4", CMS, "barrels per day"),
        (FLOW, "date,flow_m3_month // D1,4", CMS, "m3_month"),
        (FLOW, "date,Flow // ,cfs x 100 // D1,4", {"unit": "cfs"}, "cfs x 100"),
        (FLOW, "Units: metres // date,Value // D1,4", CMS, "'metres'"),
        (FLOW, "#Unit Name,metre // #Timestamp,Value,Quality Code // D1,4,10", CMS, "'metre'"),
        (FLOW, "Discharge (cfs) at Ash // date,Flow // D1,4", CMS, "is in cfs"),
        (FLOW, "# Unit: L/s // date,flow_m3s // D1,4", {}, "mixes the units"),
        (TEMP, "Temperatures in degrees Fahrenheit // date,Temp // D1,40", C, "is in °F"),
    ],
    "another kind of file": [
        (FLOW, "# USGS // agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tag_dt // 5s\t15s\t10d\t6s\t8s\t33s\t8s\t10d // USGS\t01\t1940-08-00\t\t2900\t\t7.1\t", {}, "USGS peak-flow file.*daily values"),
        (FLOW, "Date,Annual peak flow (cfs) // D1,2900", {}, "peak flows"),
        (FLOW, "site,date,species,pass,length_mm // A,D1,dace,1,50 // B,D1,dace,1,60", CMS, "fish survey.*thalweg removal"),
        (TEMP, "site,pass1,pass2 // A,9,3", {}, "fish survey"),
    ],
}  # fmt: skip


def cases(kinds):
    return [pytest.param(*case, id=f"{kind} {i}") for kind in kinds for i, case in enumerate(kinds[kind])]


@pytest.mark.parametrize(("read", "text", "options", "expected"), cases(READ))
def test_what_is_plain_is_read(read, text, options, expected):
    assert series(read, text, **options).frame.iloc[:, 1].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("read", "text", "options", "message"), cases(REFUSED))
def test_what_would_be_wrong_is_refused_for_its_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        series(read, text, **options)


@pytest.mark.parametrize(
    ("unit", "one_m3s"),
    [
        ("Ml/d", 86.4),
        ("megalitres per day", 86.4),
        ("m³/h", 3600),
        ("m3/jour", 86_400),
        ("L/min", 60_000),
        ("1000 m3/d", 86.4),
        ("hm3/day", 0.0864),
        ("gpm", 60 / GALLON_M3),
        ("MGD", 0.0864 / GALLON_M3),
        ("million gallons per day", 0.0864 / GALLON_M3),
        ("acre-ft/day", 86_400 / 1233.48183754752),
        ("kcfs", 0.001 / CFS),
        ("1000 cfs", 0.001 / CFS),
        ("L/s/km²", 100),
        ("mm/h", 0.36),
    ],
)
def test_a_flow_is_any_volume_over_any_time(unit, one_m3s):
    found = series(FLOW, f"date,Flow ({unit}) // D1,{one_m3s:.9f}", area_km2=10)
    assert found.frame["flow_m3s"][0] == pytest.approx(1)
    with pytest.raises(InputError, match="but unit"):
        series(FLOW, f"date,Flow ({unit}) // D1,1", unit="cfs")


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("MESS_DATUM", ["2022061406", "2022061418", "2022061500"]),
        ("t", ["202206140600", "202206141800", "202206150000"]),
        ("TIMESTAMP_START", ["20220614060000", "20220614180000", "20220615000000"]),
        ("when", ["20220614T060000Z", "20220614T180000Z", "20220615T000000Z"]),
        ("Aika", ["14.6.2022 06.00", "14.6.2022 18.00", "15.6.2022 00.00"]),
        ("Year,Day,hhmm", ["2022,165,600", "2022,165,1800", "2022,166,0"]),
        ("YEAR,Julian day", ["2022,165.25", "2022,165.75", "2022,166"]),
        ("date", ["2022-165 06:00", "2022-165 18:00", "2022-166 00:00"]),
        ("epoch", ["1655186400", "1655229600", "1655251200"]),
        ("time_ms", ["1655186400000", "1655229600000", "1655251200000"]),
        ("date,time", ["20220614,600", "20220614,1800", "20220615,0"]),
        ("date", ["22/06/14 06:00", "22/06/14 18:00", "22/06/15 00:00"]),
        ("date", ["22-Jun-14 06:00", "22-Jun-14 18:00", "22-Jun-15 00:00"]),
        ("date", ["14.06.22 06:00", "14.06.22 18:00", "15.06.22 00:00"]),
        ("date", ["06/14/22 06:00", "06/14/22 18:00", "06/15/22 00:00"]),
    ],
)
def test_time_stamps(header, stamps):
    rows = [f"{stamp},{value}" for stamp, value in zip(stamps, (1, 3, 7), strict=True)]
    frame = series(FLOW, " // ".join([f"{header},flow_m3s", *rows])).frame
    assert frame.astype({"date": str}).to_numpy().tolist() == [["2022-06-14", 2], ["2022-06-15", 7]]


def test_monthly_values_do_not_have_the_year_first():
    rows = [f"01.{month:02}.{year},1" for year in (15, 16) for month in range(1, 13)]
    days = series(FLOW, " // ".join(["date,flow_m3s", *rows]), max_gap_days=31).frame["date"]
    assert (str(days.min().date()), str(days.max().date())) == ("2015-01-01", "2016-12-01")


def test_monthly_means_are_refused_with_the_name_of_their_sheet():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["From the agency"])
    sheet = book.create_sheet("Averages")
    for row in [["Date", "Flow (m3/s)"], *([datetime.date(2015, month, 1), month] for month in range(1, 13))]:
        sheet.append(row)
    book.save(stream)
    with pytest.raises(InputError, match=r"sheet 'Averages'\) has one value a month") as refusal:
        read_flow(Upload("f.xlsx", stream.getvalue()))
    assert "straight line" not in str(refusal.value)


@pytest.mark.parametrize(
    ("read", "text", "options", "advice", "expected"),
    [
        (TEMP, "DATE,TMAX,TMIN // D1,256,122", C, r"--(unit)\) to (?:\w+, or )*(0.1C)", [18.9]),
        (TEMP, "date,temp // D1,68.9", C, r"--(unit)\) to (\w+)", [20.5]),
        (TEMP, DEPTHS, {}, r"--(site)\) to one, such as '(.*?)'", [9, 11]),
        (TEMP, "site,depth,date,temp_c // 1,1,D1,9 // 1,2,D1,7 // 2,1,D1,5 // 1,1,D2,8 // 1,2,D2,6", {"site": 1}, r"--(site)\) to one, such as '(.*?)'", [9, 8]),
        (TEMP, "date,upper_c,lower_c // D1,8,12", {}, r"--(column)\) to one of '(.*?)'", [8]),
        (FLOW, "date,parameter,value // D1,QR,3 // D1,HG,1", CMS, r"--(column)\) to '(.*?)'", [3]),
        (FLOW, "Daily water level at Ash // Date,Value // D1,4", CMS, r"--(column)\) to '(.*?)'", [4]),
        (TEMP, RDB.format("1_00010_00003\t2_00010_00003", "8\t4", "9\t5"), {}, r"--(column)\) to one of (\w+)", [8, 9]),
        (FLOW, "date,flow_m3s // 2021-07-01,1 // 2021-07-10,10", {}, r"Set (max_gap_days) \S+ to (\d+)", range(1, 11)),
        (FLOW, "date,flow_m3s // 01/02/2021,1 // 02/02/2021,2", {}, r"Set (date_order) \S+ to (\w+)", [1, 2]),
    ],
)  # fmt: skip
def test_the_option_that_a_refusal_suggests_gives_the_right_record(read, text, options, advice, expected):
    with pytest.raises(InputError) as refusal:
        series(read, text, **options)
    key, value = re.search(advice, str(refusal.value)).groups()
    found = series(read, text, **options | {key: int(value) if key == "max_gap_days" else value})
    assert found.frame.iloc[:, 1].tolist() == pytest.approx(list(expected))


def test_doubtful_temperatures_are_pointed_out():
    assert "0.1C" in series(TEMP, "DATE,TMAX,TMIN // D1,56,22", unit="C").notes[-1]
    assert "maxima or minima" in series(TEMP, "date,tmax_c // D1,5.5", column="tmax_c").notes[-1]


def test_usgs_json_with_zero_flow_or_another_page():
    points = [
        {"value": value, "qualifiers": marks, "dateTime": f"2020-01-0{day}"}
        for day, (value, marks) in enumerate([("1", ["P"]), ("-999999", ["P", "ZFl"]), ("3", ["P"])], 1)
    ]
    waterml = {"value": {"timeSeries": [{"name": "USGS:01:00060:00003", "values": [{"value": points}]}]}}
    assert series(FLOW, json.dumps(waterml)).frame["flow_m3s"].tolist() == pytest.approx([CFS, 0, 3 * CFS])
    row = {"parameter_code": "00060", "time": "2020-01-01", "value": "5"}
    with pytest.warns(InputWarning, match="one page of a longer record"):
        series(
            FLOW, json.dumps({"features": [{"properties": row}], "links": [{"rel": "self"}, {"rel": "next"}]})
        )


def test_a_code_and_a_lone_spike_are_named_with_their_day():
    assert (
        "9999 in 1 row (3), on 2021-07-15" in series(FLOW, "date,q_cms // D1,1 // D2,9999 // D3,1").notes[0]
    )
    spike = series(FLOW, "date,q_cms // D1,1 // D2,5000 // D3,1")
    assert spike.frame["flow_m3s"][1] == 5000
    assert "5000 in 1 row (3), on 2021-07-15" in spike.notes[0]


def without_a_winter(first="2018-01-01"):
    """Each month is as warm as its number, plus one degree for each year after 2018."""
    days = pd.date_range(first, "2020-12-31")
    days = days[(days < "2019-11-01") | (days > "2020-03-31")]
    return "date,temp_c\n" + "".join(f"{day.date()},{day.month + day.year - 2018}\n" for day in days)


def test_a_long_gap_is_filled_from_the_same_days_of_other_years():
    upload, options = Upload("t.csv", without_a_winter().encode()), SeriesOptions(long_gaps="seasonal")
    found = read_temperature(
        upload, options, start=datetime.date(2019, 10, 1), end=datetime.date(2020, 4, 30)
    )
    days = found.frame.set_index("date")["temp_c"]
    assert days[["2019-10-31", "2019-12-10", "2020-01-15", "2020-02-29"]].tolist() == [11, 13, 1.5, 2.5]
    assert "152 days with the mean of the same days" in found.notes[-1]


def test_the_advice_on_a_long_gap_is_never_a_straight_line():
    with pytest.raises(InputError, match=r"--long-gaps\) to seasonal.*other years") as refusal:
        series(TEMP, without_a_winter())
    assert "max_gap_days" not in str(refusal.value)
    assert "to seasonal" in series(TEMP, without_a_winter(), max_gap_days=365).notes[-1]
    with pytest.raises(InputError, match="no other year has the days around 2020-01-04"):
        series(TEMP, without_a_winter("2019-06-01"), long_gaps="seasonal")


def test_a_floor_is_offered_for_negative_flows():
    text = "date,flow_m3s // D1,1 // D2,-0.2 // D3,0 // D4,3"
    with pytest.raises(InputError, match=r"floor with min_flow_m3s \(--min-flow-m3s\).*strands"):
        series(FLOW, text)
    assert "min_flow_m3s" in series(FLOW, text, negative="zero").notes[-1]
    assert series(FLOW, text, min_flow_m3s=0.01).frame["flow_m3s"].tolist() == [1, 0.01, 0.01, 3]
    assert series(FLOW, text, min_flow_m3s=0.5, negative="gap").frame["flow_m3s"].tolist() == [
        1,
        0.75,
        0.5,
        3,
    ]
    with pytest.raises(InputError, match="is for flow"):
        series(TEMP, "date,temp_c // D1,1", min_flow_m3s=1)


def columns(names, labels):
    return st.tuples(
        st.sampled_from(names) | st.from_regex(r"[XZ][a-z]{3,7}", fullmatch=True), st.sampled_from(labels)
    )


@settings(max_examples=40)
@given(
    added=columns(["Stream", "Pegel", "gauge no", "Logger", "ID", "Source"], [("Ash", "Elm"), ("101", "102")])
    | columns(["Units", "Einheit", "uom", "Typ"], [("L/s",), ("cfs",)]),
    minutes_apart=st.sampled_from([0, 7]),
    order=st.sampled_from(["added", "when"]),
)  # fmt: skip
def test_an_added_column_of_sites_or_units_never_changes_a_record_in_silence(added, minutes_apart, order):
    name, labels = added
    clean = pd.DataFrame({"when": pd.date_range("2021-07-14", periods=4, freq="12h"), "flow": [1, 3, 5, 7]})
    later = pd.Timedelta(minutes=minutes_apart)
    parts = [
        clean.assign(added=label, when=clean["when"] + i * later, flow=clean["flow"] + 10 * i)
        for i, label in enumerate(labels)
    ]
    text = (
        pd.concat(parts).sort_values(order, kind="stable").rename(columns={"added": name}).to_csv(index=False)
    )
    with pytest.raises(InputError, match=labels[-1]):
        series(FLOW, text, unit="m3/s", duplicates="mean")
    options = {"unit": "m3/s", "site": labels[0]} if len(labels) > 1 else {}
    factor = {"L/s": 0.001, "cfs": CFS}.get(labels[0], 1)
    np.testing.assert_allclose(series(FLOW, text, **options).frame["flow_m3s"], [2 * factor, 6 * factor])
