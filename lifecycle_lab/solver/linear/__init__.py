"""The linear engines: breakpoints, windows of segments, CBC and HiGHS."""
