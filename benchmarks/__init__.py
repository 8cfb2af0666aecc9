"""Speed: the asv suite, the rivals side by side, and the regression guard. See docs/performance.md."""
