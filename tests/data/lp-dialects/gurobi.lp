\ Model demo
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[a,1] + 2 x[b] - f + n + b + u + k - g + 0 idle + 7.5 Constant + [
   - 4 x[a,1] ^2 - 2 x[a,1] * f - 2 f ^2 ] / 2 
Subject To
 r: x[a,1] + x[b] + n + Rgr = 6
 e[1,x]: f - n = -2.5
 R2: u + g >= -0.001
 empty: <= 3
 q: b + [ x[a,1] ^2 + x[a,1] * f + f ^2 ] <= 30
 q2: [ f ^2 ] <= 90
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x[a,1] <= 4
 x[b] <= 4
 f free
 -3 <= n <= 7
 -infinity <= u <= -1
 k = 2
 Rgr <= 5
 Constant = 1
Binaries
 b
Generals
 n g
End
