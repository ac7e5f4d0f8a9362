"""What a status rests on: the certificate, infeasibility, unboundedness and uniqueness. No solver is known here."""
