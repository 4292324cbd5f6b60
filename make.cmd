@echo off
rem The Makefile's run, serve and test, for Windows. With no argument it only installs Thalweg.
setlocal
cd /d "%~dp0"

rem Windows limits a path to 259 characters, and some installed files take 186. So the environment is kept
rem near the top of the disk, and not in this folder. Set VENV to put it elsewhere.
if not defined VENV set "VENV=%USERPROFILE%\thalweg-venv"
set "PYTHON=%VENV%\Scripts\python.exe"
if not exist "%PYTHON%" py -3 -m venv "%VENV%" 2>nul
if not exist "%PYTHON%" python -m venv "%VENV%"
if not exist "%PYTHON%" (
    echo Install Python 3.11, 3.12 or 3.13 from python.org, then try again.
    exit /b 1
)

rem Install again only if this folder has moved or its dependencies have changed.
set "EXTRAS="
if "%~1"=="test" set "EXTRAS=[dev]"
cd >"%VENV%\wanted"
type pyproject.toml >>"%VENV%\wanted"
"%PYTHON%" -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:]))" "%VENV%\wanted" "%VENV%\installed%EXTRAS%" 2>nul
if errorlevel 1 (
    echo Installing Thalweg in "%VENV%". This takes a few minutes.
    "%PYTHON%" -m pip install --quiet --prefer-binary --editable ".%EXTRAS%"
    if errorlevel 1 exit /b 1
    copy /y "%VENV%\wanted" "%VENV%\installed" >nul
    copy /y "%VENV%\wanted" "%VENV%\installed%EXTRAS%" >nul
)

rem Keep the thalweg command on the path of this Command Prompt.
endlocal & set "PATH=%VENV%\Scripts;%PATH%"

if "%~1"=="" exit /b 0
if "%~1"=="run" goto run
if "%~1"=="serve" goto serve
if "%~1"=="test" goto test
echo Give run, serve or test.
exit /b 2

:run
thalweg.exe run ball-creek --replicates 25 --out results/ball-creek --force
exit /b %errorlevel%

:serve
thalweg.exe serve
exit /b %errorlevel%

:test
python.exe -m pytest --numprocesses 2 --dist loadfile
exit /b %errorlevel%
