"""Read mapping on the SSAHA table: rounds for short reads, chains for long ones, and pairs."""
