"""Operations on plain arrays whose last axis is time."""
