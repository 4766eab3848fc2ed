// Paths start at the crate.
+define+OFFSET=50
rtl/listed/values.sv
rtl/listed/top.sv
