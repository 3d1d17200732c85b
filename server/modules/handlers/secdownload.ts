import { createHash, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { seconds } from '../../config/fields.ts';
import { sendFile } from '../../files/send-file.ts';
import { describeReading, READ_METHODS, status } from '../../pipeline/outcome.ts';
import { bytesFromText } from '../../text/bytes.ts';
import { defineHandler } from '../module.ts';
import { fileKeys } from './file.ts';

const LINK = /^\/([\da-f]{32})\/([\da-f]{8})(\/.+)$/is;

export const secdownload = defineHandler({
  name: 'secdownload',
  title: 'Signed downloads',
  help: 'Sends files only through links that your application signs, and that expire.',
  options: z.object({
    secret: z.string().meta({ label: 'Secret', help: 'The key that links are signed with.', widget: 'password' }),
    timeout: seconds.default(60).meta({ label: 'Link lifetime', help: 'Seconds until a link stops working.' }),
    ...fileKeys,
  }),
  create: ({ secret, timeout, symlinks }, { mimeTypes }) => ({
    methods: READ_METHODS,
    hidesNames: true,
    fileOf({ root, localPath }) {
      const path = LINK.exec(localPath)?.[3];
      return path && root + path;
    },
    handle(request) {
      const [, signature, time, path] = LINK.exec(request.localPath) ?? [];
      if (!signature || !time || !path) return status(404);
      if (Math.abs(Math.floor(Date.now() / 1000) - Number.parseInt(time, 16)) > timeout) return status(410);
      const expected = createHash('md5').update(bytesFromText(secret + path + time));
      if (!timingSafeEqual(expected.digest(), Buffer.from(signature, 'hex'))) return status(403);
      return describeReading(request) ?? sendFile(request, request.root + path, { mimeTypes, followsLink: symlinks });
    },
  }),
});
