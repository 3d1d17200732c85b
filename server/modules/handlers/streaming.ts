import { z } from 'zod';
import { seconds } from '../../config/fields.ts';
import { explainFailure, statPath } from '../../files/lookup.ts';
import { sendFile } from '../../files/send-file.ts';
import { adopt, chunksOf, sizeOf, streamOf } from '../../filters/body.ts';
import { pace } from '../../filters/rate.ts';
import type { Reply } from '../../http/exchange.ts';
import { type ByteRate, measureFile } from '../../media/byte-rate.ts';

import { describeReading, READ_METHODS, reply, status } from '../../pipeline/outcome.ts';
import { defineHandler } from '../module.ts';
import { fileKeys } from './file.ts';

const FLV_TYPE = 'video/x-flv';
/** Version 1, with sound and picture; the header's length; and that of the tag before the first, which is none. */
const FLV_HEADER = Buffer.from('FLV\x01\x05\0\0\0\x09\0\0\0\0', 'latin1');

export const streaming = defineHandler({
  name: 'streaming',
  title: 'Audio and video',
  help: 'Sends media files a little faster than they play, and lets a player start in the middle.',
  options: z.object({
    rate: z
      .boolean()
      .default(true)
      .meta({ label: 'Pace', help: "Send no faster than the media's bit rate calls for." }),
    rate_factor: z.number().min(0).default(0.1).meta({
      label: 'Extra speed',
      help: 'The fraction added to the bit rate: 0.1 sends a tenth faster than the media plays.',
    }),
    rate_boost: seconds.default(5).meta({ label: 'Opening burst', help: 'Seconds of media that are sent at once.' }),
    ...fileKeys,
  }),
  create: ({ rate, rate_factor, rate_boost, symlinks }, { mimeTypes }) => ({
    methods: READ_METHODS,
    fileOf: (request) => request.file,
    handle(request) {
      // The cache would send its copy at full speed.
      request.cacheArrival = undefined;
      const stats = statPath(request.file);
      if (stats instanceof Error) return explainFailure(request, stats);
      if (!stats.isFile()) return status(403);
      let media: ByteRate | undefined;
      try {
        media = measureFile(request.file);
      } catch (error) {
        return explainFailure(request, error);
      }

      const type = mimeTypes.typeOf(request.file);
      const offset = findOffset(new URLSearchParams(request.query).get('start'), type, media);
      if (offset !== 0 && !(offset < stats.size)) return status(416, [['Content-Range', `bytes */${stats.size}`]]);
      const outcome =
        describeReading(request) ?? sendFile(request, request.file, { mimeTypes, followsLink: symlinks, offset });
      if (outcome.kind !== 'reply' || !outcome.reply.body) return outcome;

      adopt(request.exchange, outcome.reply.body);
      const whole = offset > 0 && type === FLV_TYPE ? withFlvHeader(outcome.reply) : outcome.reply;
      if (!rate || !media) return reply(whole);
      const burst = media.bytesPerSecond * rate_boost + (offset > 0 ? 0 : media.start);
      return reply(pace(whole, media.bytesPerSecond * (1 + rate_factor), burst));
    },
  }),
});

/** `start` counts bytes in FLV and seconds in MP3; other types do without it. NaN if it is no such number. */
function findOffset(start: string | null, type: string, media: ByteRate | undefined): number {
  if (start === null) return 0;
  if (type === FLV_TYPE) return /^\d+$/.test(start) ? Number(start) : Number.NaN;
  if (type !== 'audio/mpeg') return 0;
  if (!/^\d+(?:\.\d+)?$/.test(start)) return Number.NaN;
  if (Number(start) === 0) return 0;
  // A decoder finds the next frame by itself.
  return media ? media.start + Math.floor(Number(start) * media.bytesPerSecond) : Number.NaN;
}

function withFlvHeader(rest: Reply): Reply {
  async function* chunks(): AsyncGenerator<Buffer> {
    yield FLV_HEADER;
    yield* chunksOf(rest);
  }
  return { ...rest, length: FLV_HEADER.length + (sizeOf(rest) ?? 0), body: streamOf(chunks()) };
}
