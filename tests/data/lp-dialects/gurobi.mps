NAME demo
OBJSENSE MAX
ROWS
 N  OBJ
 E  r       
 E  e[1,x]  
 G  R2      
 L  empty   
 L  q       
 L  q2      
COLUMNS
    x[a,1]    OBJ       3
    x[a,1]    r         1
    x[b]      OBJ       2
    x[b]      r         1
    f         OBJ       -1
    f         e[1,x]    1
    MARKER    'MARKER'                 'INTORG'
    n         OBJ       1
    n         r         1
    n         e[1,x]    -1
    b         OBJ       1
    b         q         1
    MARKER    'MARKER'                 'INTEND'
    u         OBJ       1
    u         R2        1
    k         OBJ       1
    MARKER    'MARKER'                 'INTORG'
    g         OBJ       -1
    g         R2        1
    MARKER    'MARKER'                 'INTEND'
    idle      OBJ       0
    Rgr       r         1
RHS
    RHS1      OBJ       -7.5
    RHS1      r         6
    RHS1      e[1,x]    -2.5
    RHS1      R2        -0.001
    RHS1      empty     3
    RHS1      q         30
    RHS1      q2        90
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      x[a,1]    4
 UP BND1      x[b]      4
 FR BND1      f       
 LO BND1      n         -3
 UP BND1      n         7
 BV BND1      b       
 MI BND1      u       
 UP BND1      u         -1
 FX BND1      k         2
 LI BND1      g         0
 UP BND1      Rgr       5
QUADOBJ
    x[a,1]    x[a,1]    -4
    x[a,1]    f         -1
    f         f         -2
QCMATRIX   q       
    x[a,1]    x[a,1]    1
    x[a,1]    f         0.5
    f         x[a,1]    0.5
    f         f         1
QCMATRIX   q2      
    f         f         1
ENDATA
