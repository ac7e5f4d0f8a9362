"""How far each cell of a projected table can be trusted, judged by projecting past tables."""
