"""The results folder of `thalweg run`: its tables, its report and its movie."""
