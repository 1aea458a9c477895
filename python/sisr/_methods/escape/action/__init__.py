"""The least action that takes a diffusion out of a basin, for any number of variables.

`dynamics` evaluates the equations. `attractor` follows a start to a rest state or a cycle
(`invariant_sets`), and `edge` searches round its `basin` for the saddles on the basin's edge. A
`path` to each of them is moved downhill by `newton`, on meshes that `instanton` refines, and gets a
`prefactor` from the `fluctuations` about it. `exits` runs all of this for one set of parameters.
"""
