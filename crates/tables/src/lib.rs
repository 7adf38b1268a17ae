//! Reads books and option chains as people save them, and writes results.
