NAME        
ROWS
 N  Obj     
 L  S1      
 L  S2      
 L  S3      
 E  D1      
 E  D2      
 E  D3      
 E  D4      
 L  link_1_1
 L  link_1_2
 L  link_1_3
 L  link_1_4
 L  link_2_1
 L  link_2_2
 L  link_2_3
 L  link_2_4
 L  link_3_1
 L  link_3_2
 L  link_3_3
 L  link_3_4
COLUMNS
    x_1_1     Obj       3
    x_1_1     S1        1
    x_1_1     D1        1
    x_1_1     link_1_1  1
    x_1_2     Obj       6
    x_1_2     S1        1
    x_1_2     D2        1
    x_1_2     link_1_2  1
    x_1_3     Obj       7
    x_1_3     S1        1
    x_1_3     D3        1
    x_1_3     link_1_3  1
    x_1_4     Obj       4
    x_1_4     S1        1
    x_1_4     D4        1
    x_1_4     link_1_4  1
    x_2_1     Obj       3
    x_2_1     S2        1
    x_2_1     D1        1
    x_2_1     link_2_1  1
    x_2_2     Obj       4
    x_2_2     S2        1
    x_2_2     D2        1
    x_2_2     link_2_2  1
    x_2_3     Obj       3
    x_2_3     S2        1
    x_2_3     D3        1
    x_2_3     link_2_3  1
    x_2_4     Obj       6
    x_2_4     S2        1
    x_2_4     D4        1
    x_2_4     link_2_4  1
    x_3_1     Obj       7
    x_3_1     S3        1
    x_3_1     D1        1
    x_3_1     link_3_1  1
    x_3_2     Obj       6
    x_3_2     S3        1
    x_3_2     D2        1
    x_3_2     link_3_2  1
    x_3_3     Obj       6
    x_3_3     S3        1
    x_3_3     D3        1
    x_3_3     link_3_3  1
    x_3_4     Obj       3
    x_3_4     S3        1
    x_3_4     D4        1
    x_3_4     link_3_4  1
    MARK0000  'MARKER'                 'INTORG'
    y_1_1     Obj       222
    y_1_1     link_1_1  -1
    y_1_2     Obj       364
    y_1_2     link_1_2  -23
    y_1_3     Obj       185
    y_1_3     link_1_3  -19
    y_1_4     Obj       222
    y_1_4     link_1_4  -4
    y_2_1     Obj       170
    y_2_1     link_2_1  -1
    y_2_2     Obj       273
    y_2_2     link_2_2  -9
    y_2_3     Obj       210
    y_2_3     link_2_3  -9
    y_2_4     Obj       269
    y_2_4     link_2_4  -4
    y_3_1     Obj       113
    y_3_1     link_3_1  -1
    y_3_2     Obj       188
    y_3_2     link_3_2  -68
    y_3_3     Obj       384
    y_3_3     link_3_3  -19
    y_3_4     Obj       329
    y_3_4     link_3_4  -4
    MARK0001  'MARKER'                 'INTEND'
RHS
    RHS_V     S1        23
    RHS_V     S2        9
    RHS_V     S3        68
    RHS_V     D1        1
    RHS_V     D2        76
    RHS_V     D3        19
    RHS_V     D4        4
BOUNDS
 BV BOUND     y_1_1   
 BV BOUND     y_1_2   
 BV BOUND     y_1_3   
 BV BOUND     y_1_4   
 BV BOUND     y_2_1   
 BV BOUND     y_2_2   
 BV BOUND     y_2_3   
 BV BOUND     y_2_4   
 BV BOUND     y_3_1   
 BV BOUND     y_3_2   
 BV BOUND     y_3_3   
 BV BOUND     y_3_4   
ENDATA
