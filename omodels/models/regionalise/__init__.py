"""Regional input-output tables, estimated together from a national one."""
