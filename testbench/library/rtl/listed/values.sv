package values;
  localparam ONE = 1;
endpackage
