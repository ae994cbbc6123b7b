"""`check_algorithm`: small runs that show whether an algorithm keeps to what users rely on."""
