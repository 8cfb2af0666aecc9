"""The multi-access channel of the paper's introduction; docs/channel-access.md explains the model."""

import fastmon as fm

game = fm.games.channel_access(channels=2, power_cost=0.2, detection=0.4)
print(game, fm.classify(game), sep="\n\n", end="\n\n")

# A neighbour who always whispers sounds just like one who shouts half the time.
whisper, shout = [0, 0.5, 0, 0.5, 0], [0.5, 0, 0.25, 0, 0.25]
table = fm.tabulate(game)
for name, q in {"whispering": whisper, "shouting": shout}.items():
    print(
        f"{name}: the best action earns {(game.reward @ q).max():.3f}, and v is {table.value(game.signal_law(q)):.3f}"
    )

neighbour = fm.adversaries.IID(whisper)
print()
print(
    fm.run_study(
        games=[game],
        forecasters=["lms", "vertex-hedge"],
        adversaries=[neighbour],
        horizons=[1e4, 1e5, 1e6],
        runs=32,
        rng=0,
    )
)
