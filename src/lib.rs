//! A compiler from PPTL^SL to Büchi automata.
