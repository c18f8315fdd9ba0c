//! Circulant operators, circulant extraction, and FFT, DCT and DST diagonalisation.
