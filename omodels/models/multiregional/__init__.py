"""The multiregional and national LPs of Ershov, Ibragimov, Melnikova and Suslov."""
