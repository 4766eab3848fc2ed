// Paths start at this folder.
+incdir+include
values.sv
top.sv
