`include "twice.svh"
module listed (output [7:0] y);
  assign y = `OFFSET + `TWICE(values::ONE);
endmodule
