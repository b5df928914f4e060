//! Pictures and reports of the keyword graph and of GRAMMARs.
