"""A claim from draft to decision: its state machine, documents, assessments and notices."""
