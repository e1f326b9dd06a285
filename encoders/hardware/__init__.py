"""A compiler from logic to annealer hardware, after Bian et al., "Solving SAT and MaxSAT with a
Quantum Annealer: Foundations, Encodings, and Preliminary Results".

A problem becomes small constraints (`lowering`, `mapping`), each constraint a gate of the
`library`, and the gates an Ising model on a `chip` (`layout`, `compiler`).
"""
