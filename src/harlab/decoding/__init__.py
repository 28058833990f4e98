"""From class probabilities over time to one class for each step: a decoder in each file."""

from harlab.decoding.decoder import BoutLengths, Decoder, Decoding, bout_lengths, decoder_named

__all__ = ["BoutLengths", "Decoder", "Decoding", "bout_lengths", "decoder_named"]
