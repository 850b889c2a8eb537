"""A quadruped, its soil and its plants on MuJoCo. It shares no code with the agent, nor with the other worlds."""
