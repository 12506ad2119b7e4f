node mix (a, b: u8) returns (c: u8) let c = a ^ b tel
lemma mixes (a, b: u8) ensures mix(a, b) = (a | b)
lemma wrong (a, b: u8) ensures a ^ b = # not so
  a + b
