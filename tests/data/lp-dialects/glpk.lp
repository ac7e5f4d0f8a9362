\* Problem: g *\

Maximize
 o: + 2 x(2,a) + 3 x(1,a) - f + n + b + u + k - g
\* constant term = 7.5 *\

Subject To
 r: + x(2,a) + x(1,a) + n - ~r_2 = 1
 e: + f - n = -2.5
 l: + u + g >= -0.001
 empty: 0 x(2,a) <= 3

Bounds
 0 <= ~r_2 <= 5
 0 <= x(2,a) <= 4
 0 <= x(1,a) <= 4
 f free
 -3 <= n <= 7
 0 <= b <= 1
 -Inf <= u <= -1
 k = 2

Generals
 n
 b
 g

End
