`include "sizes.svh"

package alu_pkg;
  typedef enum logic {
    WRAP,
    SATURATE
  } overflow_e;
endpackage

// Adds two unsigned words.
module alu #(
    parameter alu_pkg::overflow_e OVERFLOW = alu_pkg::WRAP
) (
    input  logic [`WORD_BITS-1:0] a,
    input  logic [`WORD_BITS-1:0] b,
    output logic [`WORD_BITS-1:0] sum
);
  logic [`WORD_BITS:0] whole;

  assign whole = a + b;
  assign sum = OVERFLOW == alu_pkg::SATURATE && whole[`WORD_BITS] ? '1 : whole[`WORD_BITS-1:0];
endmodule
