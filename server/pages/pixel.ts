/** A GIF of one transparent pixel. */
export const PIXEL = Buffer.concat([
  Buffer.from('GIF89a'),
  Buffer.of(1, 0, 1, 0, 0x80, 0, 0), // A screen of 1 by 1, with a table of two colours:
  Buffer.of(0, 0, 0, 255, 255, 255), // black and white.
  Buffer.of(0x21, 0xf9, 4, 1, 0, 0, 0, 0), // Colour 0 is transparent.
  Buffer.of(0x2c, 0, 0, 0, 0, 1, 0, 1, 0, 0), // An image of 1 by 1,
  Buffer.of(2, 2, 0x44, 1, 0), // whose LZW codes are: clear, colour 0, end.
  Buffer.from(';'),
]);
