// A list of files.
+define+UNUSED=1 +incdir+.
and.v
