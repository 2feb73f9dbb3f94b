\ fctp-evo node S1 "K\u00f6ln"
\ fctp-evo node S2 "=007"
\ fctp-evo node D1 "D1"
\ fctp-evo node D2 "D2"
\ fctp-evo node D3 "D3"
\ File written by HiGHS .lp file handler
min
 obj: +2 x_1_1 +4 x_1_2 +3 x_2_1 +1 x_2_2 +2 x_2_3 +40 y_1_1 +10 y_1_2 +20 y_2_1 +60 y_2_2 +25 y_2_3 
st
 S1: +1 x_1_1 +1 x_1_2 <= +30
 S2: +1 x_2_1 +1 x_2_2 +1 x_2_3 <= +25.5
 D1: +1 x_1_1 +1 x_2_1 = +20
 D2: +1 x_1_2 +1 x_2_2 = +10
 D3: +1 x_2_3 = +20
 link_1_1: +1 x_1_1 -8 y_1_1 <= +0
 link_1_2: +1 x_1_2 -8 y_1_2 <= +0
 link_2_1: +1 x_2_1 -8 y_2_1 <= +0
 link_2_2: +1 x_2_2 -8 y_2_2 <= +0
 link_2_3: +1 x_2_3 -8 y_2_3 <= +0
bounds
 y_1_1 <= 3
 y_1_2 <= 2
 y_2_1 <= 3
 y_2_2 <= 2
 y_2_3 <= 3
bin
gen
 y_1_1
 y_1_2
 y_2_1
 y_2_2
 y_2_3
semi
end
