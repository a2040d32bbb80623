"""SNPs, synteny and plots, overlaps and assembly, built on the searches."""
