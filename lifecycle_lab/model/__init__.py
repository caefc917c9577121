"""The economy: mortality, income, the market, utility and the closed forms."""
