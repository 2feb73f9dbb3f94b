\ fctp-evo node S1 "K\u00f6ln"
\ fctp-evo node S2 "=007"
\ fctp-evo node S3 "Hub"
\ fctp-evo node D1 "Hub"
\ fctp-evo node D2 "Graz"
\ fctp-evo node D3 "Linz"
\ fctp-evo instance 9d0466fc76c9 {"format": "fctp-evo-instance", "version": 3, "source_names": ["K\u00f6ln", "=007", "Hub"], "destination_names": ["Hub", "Graz", "Linz"], "hubs": ["Hub"], "supply": [40, 25.5, 40], "demand": [0, 20, 3|
\ fctp-evo instance 9d0466fc76c9 0], "unit_cost": [[1, 4, null], [2, null, 6], [null, 1, 2]], "fixed_cost": [[10, 40, null], [20, null, 25], [null, 5, 5]], "max_shipment": [[19.5, 19.5, null], [19.5, null, 19.5], [null, 19.5, 19.5]],|
\ fctp-evo instance 9d0466fc76c9  "min_shipment": [[2, 2, 0], [2, 0, 2], [0, 2, 2]], "opening_cost": [0, 50, 7], "single_source": [false, false, true], "shortage_cost": [null, null, 9], "price_breaks": [{"from_amount": [[10, 10, null|
\ fctp-evo instance 9d0466fc76c9 ], [10, null, 10], [null, 10, 10]], "unit_cost": [[7, 7, null], [7, null, 7], [null, 7, 7]], "fixed_cost": [[-50, 10, null], [-30, null, 15], [null, -55, -45]]}, {"from_amount": [[15, null, null], [15|
\ fctp-evo instance 9d0466fc76c9 , null, null], [null, null, null]], "unit_cost": [[7, 7, null], [7, null, 7], [null, 7, 7]], "fixed_cost": [[3, 10, null], [3, null, 15], [null, -55, -45]]}], "site_group": ["Nord", "Nord", "=S\u00fcd|
\ fctp-evo instance 9d0466fc76c9 "], "max_open": {"Nord": 1, "=S\u00fcd": 2}}|
\ File written by HiGHS .lp file handler
min
 obj: +9 u3 +1 x0_1_1 +4 x0_1_2 +2 x0_2_1 +6 x0_2_3 +1 x0_3_2 +2 x0_3_3 +10 w0_1_1 +40 w0_1_2 +20 w0_2_1 +25 w0_2_3 +5 w0_3_2 +5 w0_3_3 +7 x1_1_1 +7 x1_1_2 +7 x1_2_1 +7 x1_2_3 +7 x1_3_2 +7 x1_3_3 -50 w1_1_1 +10 w1_1_2 -30 w1_2_1 +15 w1_2_3 -55 w1_3_2 -45 w1_3_3 +7 x2_1_1 +7 x2_2_1 +3 w2_1_1 +3 w2_2_1 +50 z2 +7 z3 
st
 S1: +1 x_1_1 +1 x_1_2 -40 z1 <= +0
 S2: +1 x_2_1 +1 x_2_3 -25.5 z2 <= +0
 S3: +1 x_3_2 +1 x_3_3 -40 z3 <= +0
 D1: +1 x_1_1 +1 x_2_1 -1 x_3_2 -1 x_3_3 = +0
 D2: +1 x_1_2 +1 x_3_2 = +20
 D3: +1 x_2_3 +1 x_3_3 +1 u3 = +30
 link_1_1: +1 x_1_1 -40 y_1_1 <= +0
 link_1_2: +1 x_1_2 -20 y_1_2 <= +0
 link_2_1: +1 x_2_1 -25.5 y_2_1 <= +0
 link_2_3: +1 x_2_3 -25.5 y_2_3 <= +0
 link_3_2: +1 x_3_2 -20 y_3_2 <= +0
 link_3_3: +1 x_3_3 -30 y_3_3 <= +0
 least_1_1: +1 x_1_1 -2 y_1_1 >= +0
 least_1_2: +1 x_1_2 -2 y_1_2 >= +0
 least_2_1: +1 x_2_1 -2 y_2_1 >= +0
 least_2_3: +1 x_2_3 -2 y_2_3 >= +0
 least_3_2: +1 x_3_2 -2 y_3_2 >= +0
 least_3_3: +1 x_3_3 -2 y_3_3 >= +0
 sum_1_1: -1 x_1_1 +1 x0_1_1 +1 x1_1_1 +1 x2_1_1 = +0
 sum_1_2: -1 x_1_2 +1 x0_1_2 +1 x1_1_2 = +0
 sum_2_1: -1 x_2_1 +1 x0_2_1 +1 x1_2_1 +1 x2_2_1 = +0
 sum_2_3: -1 x_2_3 +1 x0_2_3 +1 x1_2_3 = +0
 sum_3_2: -1 x_3_2 +1 x0_3_2 +1 x1_3_2 = +0
 sum_3_3: -1 x_3_3 +1 x0_3_3 +1 x1_3_3 = +0
 choose_1_1: -1 y_1_1 +1 w0_1_1 +1 w1_1_1 +1 w2_1_1 = +0
 choose_1_2: -1 y_1_2 +1 w0_1_2 +1 w1_1_2 = +0
 choose_2_1: -1 y_2_1 +1 w0_2_1 +1 w1_2_1 +1 w2_2_1 = +0
 choose_2_3: -1 y_2_3 +1 w0_2_3 +1 w1_2_3 = +0
 choose_3_2: -1 y_3_2 +1 w0_3_2 +1 w1_3_2 = +0
 choose_3_3: -1 y_3_3 +1 w0_3_3 +1 w1_3_3 = +0
 upto0_1_1: +1 x0_1_1 -10 w0_1_1 <= +0
 upto0_1_2: +1 x0_1_2 -10 w0_1_2 <= +0
 upto0_2_1: +1 x0_2_1 -10 w0_2_1 <= +0
 upto0_2_3: +1 x0_2_3 -10 w0_2_3 <= +0
 upto0_3_2: +1 x0_3_2 -10 w0_3_2 <= +0
 upto0_3_3: +1 x0_3_3 -10 w0_3_3 <= +0
 from0_1_1: +1 x0_1_1 -2 w0_1_1 >= +0
 from0_1_2: +1 x0_1_2 -2 w0_1_2 >= +0
 from0_2_1: +1 x0_2_1 -2 w0_2_1 >= +0
 from0_2_3: +1 x0_2_3 -2 w0_2_3 >= +0
 from0_3_2: +1 x0_3_2 -2 w0_3_2 >= +0
 from0_3_3: +1 x0_3_3 -2 w0_3_3 >= +0
 upto1_1_1: +1 x1_1_1 -15 w1_1_1 <= +0
 upto1_1_2: +1 x1_1_2 -20 w1_1_2 <= +0
 upto1_2_1: +1 x1_2_1 -15 w1_2_1 <= +0
 upto1_2_3: +1 x1_2_3 -25.5 w1_2_3 <= +0
 upto1_3_2: +1 x1_3_2 -20 w1_3_2 <= +0
 upto1_3_3: +1 x1_3_3 -30 w1_3_3 <= +0
 from1_1_1: +1 x1_1_1 -10 w1_1_1 >= +0
 from1_1_2: +1 x1_1_2 -10 w1_1_2 >= +0
 from1_2_1: +1 x1_2_1 -10 w1_2_1 >= +0
 from1_2_3: +1 x1_2_3 -10 w1_2_3 >= +0
 from1_3_2: +1 x1_3_2 -10 w1_3_2 >= +0
 from1_3_3: +1 x1_3_3 -10 w1_3_3 >= +0
 upto2_1_1: +1 x2_1_1 -40 w2_1_1 <= +0
 upto2_2_1: +1 x2_2_1 -25.5 w2_2_1 <= +0
 from2_1_1: +1 x2_1_1 -15 w2_1_1 >= +0
 from2_2_1: +1 x2_2_1 -15 w2_2_1 >= +0
 single3: +1 y_2_3 +1 y_3_3 <= +1
 sites1: +1 z1 +1 z2 <= +1
 sites2: +1 z3 <= +2
bounds
 x_1_1 <= 19.5
 x_1_2 <= 19.5
 x_2_1 <= 19.5
 x_2_3 <= 19.5
 x_3_2 <= 19.5
 x_3_3 <= 19.5
 u3 <= 30
 y_1_1 <= 1
 y_1_2 <= 1
 y_2_1 <= 1
 y_2_3 <= 1
 y_3_2 <= 1
 y_3_3 <= 1
 w0_1_1 <= 1
 w0_1_2 <= 1
 w0_2_1 <= 1
 w0_2_3 <= 1
 w0_3_2 <= 1
 w0_3_3 <= 1
 w1_1_1 <= 1
 w1_1_2 <= 1
 w1_2_1 <= 1
 w1_2_3 <= 1
 w1_3_2 <= 1
 w1_3_3 <= 1
 w2_1_1 <= 1
 w2_2_1 <= 1
 z1 <= 1
 z2 <= 1
 z3 <= 1
bin
 y_1_1
 y_1_2
 y_2_1
 y_2_3
 y_3_2
 y_3_3
 w0_1_1
 w0_1_2
 w0_2_1
 w0_2_3
 w0_3_2
 w0_3_3
 w1_1_1
 w1_1_2
 w1_2_1
 w1_2_3
 w1_3_2
 w1_3_3
 w2_1_1
 w2_2_1
 z1
 z2
 z3
gen
semi
end
