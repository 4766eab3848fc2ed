// Paths start at the folder of this list.
+incdir+include
stream_if.sv
fifo.sv
