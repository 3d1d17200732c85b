import { inert } from '../../config/fields.ts';
import { accessLogOptions } from '../../logs/fields.ts';
import { clock } from '../../text/dates.ts';
import { defineLogger } from '../module.ts';

export const w3c = defineLogger({
  name: 'w3c',
  title: 'W3C extended',
  help: 'Time in UTC, method and URI, under the directives of the W3C Extended Log File Format.',
  options: accessLogOptions.extend({
    utc_time: inert,
    x_real_ip_enabled: inert,
    x_real_ip_access: inert,
    x_real_ip_access_all: inert,
  }),
  create({ access }, { key, logs, dependOn }) {
    const writer = logs.writer(access, `${key}!access`, dependOn, directives);
    const now = clock((time) => time.toISOString().slice(11, 19));
    return ({ exchange }) => writer.write(`${now()} ${exchange.method} ${asUri(exchange.target)}`);
  },
});

function directives(): string {
  const date = new Date().toISOString().slice(0, 19).replace('T', ' ');
  return `#Version: 1.0\n#Date: ${date}\n#Fields: time cs-method cs-uri\n`;
}

/** The format has no escapes of its own for a URI, so a byte that could end the field is percent-encoded. */
function asUri(wire: string): string {
  const encode = (byte: string): string => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return wire.replace(/"|[^!-~]/g, encode) || '-';
}
