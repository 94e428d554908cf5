"""The examples of Jing, Bai, George and Chakrabortty, arXiv 2008.06604, worked again beside their printed results."""
