Maximize
 value: 5 tables + 4 a_long_name_for_chairs + 3 glue + 2 rush
Subject To
 wood: 6 tables + 4 a_long_name_for_chairs + glue <= 24.5
 a_long_name_for_hours: tables + 2 a_long_name_for_chairs + 3 glue + 9 rush <= 6.5
Bounds
 glue <= 0.75
General
 tables a_long_name_for_chairs
Binary
 rush
End
