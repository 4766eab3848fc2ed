`include "sizes.svh"

// A word moves at a rising edge at which `valid` and `ready` are both 1.
interface stream_if #(
    parameter WIDTH = `WORD_BITS
);
  logic [WIDTH-1:0] data;
  logic valid, ready;

  modport source(output data, valid, input ready);
  modport sink(input data, valid, output ready);
endinterface
