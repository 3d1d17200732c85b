import { promisify } from 'node:util';
import zlib from 'node:zlib';

/** Each character is five rows of three dots, a row to an octal digit. */
const FONT: Record<string, string> = Object.fromEntries(
  `0:75557 1:26227 2:71747 3:71317 4:55711 5:74717 6:74757 7:71122 8:75757 9:75717 .:00002 /:11244 -:00700
   A:25755 B:65656 C:34443 D:65556 E:74647 F:74644 G:34553 H:55755 I:72227 J:11152 K:55655 L:44447 M:57755
   N:65555 O:25552 P:65644 Q:25573 R:65655 S:34216 T:72222 U:55557 V:55552 W:55775 X:55255 Y:55222 Z:71247`
    .split(/\s+/)
    .map((entry) => entry.split(':')),
);
const DOT = 2;
export const CHARACTER_WIDTH = 4 * DOT;

const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');

/** A picture of a few colours, each named by its place in the palette. Graphs need no more, and so no native library. */
export class Bitmap {
  /** Each row starts with PNG's filter byte, 0. */
  readonly #rows: Buffer;

  constructor(
    readonly width: number,
    readonly height: number,
    readonly palette: readonly string[],
  ) {
    this.#rows = Buffer.alloc((width + 1) * height);
  }

  fill(x: number, y: number, width: number, height: number, colour: number): void {
    const [left, right] = [Math.max(0, Math.round(x)), Math.min(this.width, Math.round(x + width))];
    for (
      let row = Math.max(0, Math.round(y));
      row < Math.min(this.height, Math.round(y + height)) && left < right;
      row++
    ) {
      const start = row * (this.width + 1) + 1;
      this.#rows.fill(colour, start + left, start + right);
    }
  }

  write(x: number, y: number, text: string, colour: number): void {
    for (const [index, character] of [...text.toUpperCase()].entries()) {
      for (const [row, digit] of [...(FONT[character] ?? '')].entries()) {
        for (const column of [0, 1, 2].filter((each) => Number(digit) & (4 >> each))) {
          this.fill(x + index * CHARACTER_WIDTH + column * DOT, y + row * DOT, DOT, DOT, colour);
        }
      }
    }
  }

  async toPng(): Promise<Buffer> {
    // After the size: 8 bits a pixel, indexed colour, and the standard compression, filtering and order.
    const header = Buffer.concat([uint32(this.width), uint32(this.height), Buffer.of(8, 3, 0, 0, 0)]);
    return Buffer.concat([
      PNG_SIGNATURE,
      chunk('IHDR', header),
      chunk('PLTE', Buffer.from(this.palette.join(''), 'hex')),
      chunk('IDAT', await promisify(zlib.deflate)(this.#rows)),
      chunk('IEND', Buffer.alloc(0)),
    ]);
  }
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  return Buffer.concat([uint32(data.length), body, uint32(zlib.crc32(body))]);
}
