* fctp-evo node S1 "K\u00f6ln"
* fctp-evo node S2 "=007"
* fctp-evo node S3 "Hub"
* fctp-evo node D1 "Hub"
* fctp-evo node D2 "Graz"
* fctp-evo node D3 "Linz"
* fctp-evo instance ffce291046b2 {"format": "fctp-evo-instance", "version": 3, "source_names": ["K\u00f6ln", "=007", "Hub"], "destination_names": ["Hub", "Graz", "Linz"], "hubs": ["Hub"], "supply": [40, 25.5, 40], "demand": [0, 20, 3|
* fctp-evo instance ffce291046b2 0], "unit_cost": [[1, 4, null], [2, null, 6], [null, 1, 2]], "fixed_cost": [[10, 40, null], [20, null, 25], [null, 5, 5]], "max_shipment": [[19.5, 19.5, null], [19.5, null, 19.5], [null, 19.5, 19.5]],|
* fctp-evo instance ffce291046b2  "min_shipment": [[2, 2, 0], [2, 0, 2], [0, 2, 2]], "opening_cost": [0, 50, 7], "single_source": [false, false, true], "shortage_cost": [null, null, 9], "price_breaks": [{"from_amount": [[10, 10, null|
* fctp-evo instance ffce291046b2 ], [10, null, 10], [null, 10, 10]], "unit_cost": [[7, 7, null], [7, null, 7], [null, 7, 7]], "fixed_cost": [[-50, 10, null], [-30, null, 15], [null, -55, -45]]}, {"from_amount": [[15, null, null], [15|
* fctp-evo instance ffce291046b2 , null, null], [null, null, null]], "unit_cost": [[7, 7, null], [7, null, 7], [null, 7, 7]], "fixed_cost": [[3, 10, null], [3, null, 15], [null, -55, -45]]}], "site_group": ["Nord", "Nord", "=S\u00fcd|
* fctp-evo instance ffce291046b2 "], "max_open": {"Nord": 1, "=S\u00fcd": 2}}|
NAME        
ROWS
 N  Obj     
 L  S1      
 L  S2      
 L  S3      
 E  D1      
 E  D2      
 E  D3      
 L  link_1_1
 L  link_1_2
 L  link_2_1
 L  link_2_3
 L  link_3_2
 L  link_3_3
 G  least_1_1
 G  least_1_2
 G  least_2_1
 G  least_2_3
 G  least_3_2
 G  least_3_3
 E  sum_1_1 
 E  sum_1_2 
 E  sum_2_1 
 E  sum_2_3 
 E  sum_3_2 
 E  sum_3_3 
 E  choose_1_1
 E  choose_1_2
 E  choose_2_1
 E  choose_2_3
 E  choose_3_2
 E  choose_3_3
 L  upto0_1_1
 L  upto0_1_2
 L  upto0_2_1
 L  upto0_2_3
 L  upto0_3_2
 L  upto0_3_3
 G  from0_1_1
 G  from0_1_2
 G  from0_2_1
 G  from0_2_3
 G  from0_3_2
 G  from0_3_3
 L  upto1_1_1
 L  upto1_1_2
 L  upto1_2_1
 L  upto1_2_3
 L  upto1_3_2
 L  upto1_3_3
 G  from1_1_1
 G  from1_1_2
 G  from1_2_1
 G  from1_2_3
 G  from1_3_2
 G  from1_3_3
 L  upto2_1_1
 L  upto2_2_1
 G  from2_1_1
 G  from2_2_1
 L  single3 
 L  sites1  
 L  sites2  
COLUMNS
    x_1_1     S1        1
    x_1_1     D1        1
    x_1_1     link_1_1  1
    x_1_1     least_1_1  1
    x_1_1     sum_1_1   -1
    x_1_2     S1        1
    x_1_2     D2        1
    x_1_2     link_1_2  1
    x_1_2     least_1_2  1
    x_1_2     sum_1_2   -1
    x_2_1     S2        1
    x_2_1     D1        1
    x_2_1     link_2_1  1
    x_2_1     least_2_1  1
    x_2_1     sum_2_1   -1
    x_2_3     S2        1
    x_2_3     D3        1
    x_2_3     link_2_3  1
    x_2_3     least_2_3  1
    x_2_3     sum_2_3   -1
    x_3_2     S3        1
    x_3_2     D1        -1
    x_3_2     D2        1
    x_3_2     link_3_2  1
    x_3_2     least_3_2  1
    x_3_2     sum_3_2   -1
    x_3_3     S3        1
    x_3_3     D1        -1
    x_3_3     D3        1
    x_3_3     link_3_3  1
    x_3_3     least_3_3  1
    x_3_3     sum_3_3   -1
    u3        Obj       9
    u3        D3        1
    MARK0000  'MARKER'                 'INTORG'
    y_1_1     link_1_1  -40
    y_1_1     least_1_1  -2
    y_1_1     choose_1_1  -1
    y_1_2     link_1_2  -20
    y_1_2     least_1_2  -2
    y_1_2     choose_1_2  -1
    y_2_1     link_2_1  -25.5
    y_2_1     least_2_1  -2
    y_2_1     choose_2_1  -1
    y_2_3     link_2_3  -25.5
    y_2_3     least_2_3  -2
    y_2_3     choose_2_3  -1
    y_2_3     single3   1
    y_3_2     link_3_2  -20
    y_3_2     least_3_2  -2
    y_3_2     choose_3_2  -1
    y_3_3     link_3_3  -30
    y_3_3     least_3_3  -2
    y_3_3     choose_3_3  -1
    y_3_3     single3   1
    MARK0001  'MARKER'                 'INTEND'
    x0_1_1    Obj       1
    x0_1_1    sum_1_1   1
    x0_1_1    upto0_1_1  1
    x0_1_1    from0_1_1  1
    x0_1_2    Obj       4
    x0_1_2    sum_1_2   1
    x0_1_2    upto0_1_2  1
    x0_1_2    from0_1_2  1
    x0_2_1    Obj       2
    x0_2_1    sum_2_1   1
    x0_2_1    upto0_2_1  1
    x0_2_1    from0_2_1  1
    x0_2_3    Obj       6
    x0_2_3    sum_2_3   1
    x0_2_3    upto0_2_3  1
    x0_2_3    from0_2_3  1
    x0_3_2    Obj       1
    x0_3_2    sum_3_2   1
    x0_3_2    upto0_3_2  1
    x0_3_2    from0_3_2  1
    x0_3_3    Obj       2
    x0_3_3    sum_3_3   1
    x0_3_3    upto0_3_3  1
    x0_3_3    from0_3_3  1
    MARK0002  'MARKER'                 'INTORG'
    w0_1_1    Obj       10
    w0_1_1    choose_1_1  1
    w0_1_1    upto0_1_1  -10
    w0_1_1    from0_1_1  -2
    w0_1_2    Obj       40
    w0_1_2    choose_1_2  1
    w0_1_2    upto0_1_2  -10
    w0_1_2    from0_1_2  -2
    w0_2_1    Obj       20
    w0_2_1    choose_2_1  1
    w0_2_1    upto0_2_1  -10
    w0_2_1    from0_2_1  -2
    w0_2_3    Obj       25
    w0_2_3    choose_2_3  1
    w0_2_3    upto0_2_3  -10
    w0_2_3    from0_2_3  -2
    w0_3_2    Obj       5
    w0_3_2    choose_3_2  1
    w0_3_2    upto0_3_2  -10
    w0_3_2    from0_3_2  -2
    w0_3_3    Obj       5
    w0_3_3    choose_3_3  1
    w0_3_3    upto0_3_3  -10
    w0_3_3    from0_3_3  -2
    MARK0003  'MARKER'                 'INTEND'
    x1_1_1    Obj       7
    x1_1_1    sum_1_1   1
    x1_1_1    upto1_1_1  1
    x1_1_1    from1_1_1  1
    x1_1_2    Obj       7
    x1_1_2    sum_1_2   1
    x1_1_2    upto1_1_2  1
    x1_1_2    from1_1_2  1
    x1_2_1    Obj       7
    x1_2_1    sum_2_1   1
    x1_2_1    upto1_2_1  1
    x1_2_1    from1_2_1  1
    x1_2_3    Obj       7
    x1_2_3    sum_2_3   1
    x1_2_3    upto1_2_3  1
    x1_2_3    from1_2_3  1
    x1_3_2    Obj       7
    x1_3_2    sum_3_2   1
    x1_3_2    upto1_3_2  1
    x1_3_2    from1_3_2  1
    x1_3_3    Obj       7
    x1_3_3    sum_3_3   1
    x1_3_3    upto1_3_3  1
    x1_3_3    from1_3_3  1
    MARK0004  'MARKER'                 'INTORG'
    w1_1_1    Obj       -50
    w1_1_1    choose_1_1  1
    w1_1_1    upto1_1_1  -15
    w1_1_1    from1_1_1  -10
    w1_1_2    Obj       10
    w1_1_2    choose_1_2  1
    w1_1_2    upto1_1_2  -20
    w1_1_2    from1_1_2  -10
    w1_2_1    Obj       -30
    w1_2_1    choose_2_1  1
    w1_2_1    upto1_2_1  -15
    w1_2_1    from1_2_1  -10
    w1_2_3    Obj       15
    w1_2_3    choose_2_3  1
    w1_2_3    upto1_2_3  -25.5
    w1_2_3    from1_2_3  -10
    w1_3_2    Obj       -55
    w1_3_2    choose_3_2  1
    w1_3_2    upto1_3_2  -20
    w1_3_2    from1_3_2  -10
    w1_3_3    Obj       -45
    w1_3_3    choose_3_3  1
    w1_3_3    upto1_3_3  -30
    w1_3_3    from1_3_3  -10
    MARK0005  'MARKER'                 'INTEND'
    x2_1_1    Obj       7
    x2_1_1    sum_1_1   1
    x2_1_1    upto2_1_1  1
    x2_1_1    from2_1_1  1
    x2_2_1    Obj       7
    x2_2_1    sum_2_1   1
    x2_2_1    upto2_2_1  1
    x2_2_1    from2_2_1  1
    MARK0006  'MARKER'                 'INTORG'
    w2_1_1    Obj       3
    w2_1_1    choose_1_1  1
    w2_1_1    upto2_1_1  -40
    w2_1_1    from2_1_1  -15
    w2_2_1    Obj       3
    w2_2_1    choose_2_1  1
    w2_2_1    upto2_2_1  -25.5
    w2_2_1    from2_2_1  -15
    z1        S1        -40
    z1        sites1    1
    z2        Obj       50
    z2        S2        -25.5
    z2        sites1    1
    z3        Obj       7
    z3        S3        -40
    z3        sites2    1
    MARK0007  'MARKER'                 'INTEND'
RHS
    RHS_V     D2        20
    RHS_V     D3        30
    RHS_V     single3   1
    RHS_V     sites1    1
    RHS_V     sites2    2
BOUNDS
 UP BOUND     x_1_1     19.5
 UP BOUND     x_1_2     19.5
 UP BOUND     x_2_1     19.5
 UP BOUND     x_2_3     19.5
 UP BOUND     x_3_2     19.5
 UP BOUND     x_3_3     19.5
 UP BOUND     u3        30
 BV BOUND     y_1_1   
 BV BOUND     y_1_2   
 BV BOUND     y_2_1   
 BV BOUND     y_2_3   
 BV BOUND     y_3_2   
 BV BOUND     y_3_3   
 BV BOUND     w0_1_1  
 BV BOUND     w0_1_2  
 BV BOUND     w0_2_1  
 BV BOUND     w0_2_3  
 BV BOUND     w0_3_2  
 BV BOUND     w0_3_3  
 BV BOUND     w1_1_1  
 BV BOUND     w1_1_2  
 BV BOUND     w1_2_1  
 BV BOUND     w1_2_3  
 BV BOUND     w1_3_2  
 BV BOUND     w1_3_3  
 BV BOUND     w2_1_1  
 BV BOUND     w2_2_1  
 BV BOUND     z1      
 BV BOUND     z2      
 BV BOUND     z3      
ENDATA
