* fctp-evo node S1 "K\u00f6ln"
* fctp-evo node S2 "=007"
* fctp-evo node D1 "D1"
* fctp-evo node D2 "D2"
* fctp-evo node D3 "D3"
NAME        
ROWS
 N  Obj     
 L  S1      
 L  S2      
 E  D1      
 E  D2      
 E  D3      
 L  link_1_1
 L  link_1_2
 L  link_2_1
 L  link_2_2
 L  link_2_3
COLUMNS
    x_1_1     Obj       2
    x_1_1     S1        1
    x_1_1     D1        1
    x_1_1     link_1_1  1
    x_1_2     Obj       4
    x_1_2     S1        1
    x_1_2     D2        1
    x_1_2     link_1_2  1
    x_2_1     Obj       3
    x_2_1     S2        1
    x_2_1     D1        1
    x_2_1     link_2_1  1
    x_2_2     Obj       1
    x_2_2     S2        1
    x_2_2     D2        1
    x_2_2     link_2_2  1
    x_2_3     Obj       2
    x_2_3     S2        1
    x_2_3     D3        1
    x_2_3     link_2_3  1
    MARK0000  'MARKER'                 'INTORG'
    y_1_1     Obj       40
    y_1_1     link_1_1  -8
    y_1_2     Obj       10
    y_1_2     link_1_2  -8
    y_2_1     Obj       20
    y_2_1     link_2_1  -8
    y_2_2     Obj       60
    y_2_2     link_2_2  -8
    y_2_3     Obj       25
    y_2_3     link_2_3  -8
    MARK0001  'MARKER'                 'INTEND'
RHS
    RHS_V     S1        30
    RHS_V     S2        25.5
    RHS_V     D1        20
    RHS_V     D2        10
    RHS_V     D3        20
BOUNDS
 UI BOUND     y_1_1     3
 UI BOUND     y_1_2     2
 UI BOUND     y_2_1     3
 UI BOUND     y_2_2     2
 UI BOUND     y_2_3     3
ENDATA
