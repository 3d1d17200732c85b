// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${user} is the configuration's own syntax
import { z } from 'zod';
import { clearTextAccounts, hashOf, isSameSecret } from '../../auth/secrets.ts';
import { createValidator, isUnicode, loginOptions } from '../../auth/validator.ts';
import { dependOnResource } from '../../config/resource.ts';
import type { Request } from '../../pipeline/request.ts';
import { loadDriver } from '../../sql/driver.ts';
import { prepareLoginQuery } from '../../sql/login-query.ts';
import { QueryPool } from '../../sql/query-pool.ts';
import { textFromBytes } from '../../text/bytes.ts';
import { defineValidator } from '../module.ts';

export const mysql = defineValidator({
  name: 'mysql',
  title: 'MySQL',
  help: 'Checks logins against a password that a query finds in MySQL or MariaDB.',
  options: loginOptions('basic', 'digest')
    .extend({
      host: z.string().default('localhost').meta({ label: 'Host', help: "The database server's name or address." }),
      port: z.number().int().min(1).max(65535).default(3306).meta({ label: 'Port', help: 'Its TCP port.' }),
      unix_socket: z.string().optional().meta({
        label: 'Socket',
        help: 'The path of its Unix socket, used in place of the host and port.',
        placeholder: '/run/mysqld/mysqld.sock',
      }),
      user: z.string().meta({ label: 'User', help: 'The database account that runs the query.' }),
      passwd: z.string().optional().meta({ label: 'Password', help: "That account's password.", widget: 'password' }),
      database: z.string().meta({ label: 'Database', help: 'The database that the query runs in.' }),
      query: z.string().meta({
        label: 'Query',
        help: 'It must give one row, with the password first. ${user} and ${passwd} are passed as parameters.',
        placeholder: "SELECT password FROM users WHERE name = '${user}'",
      }),
      hash: z
        .enum(['md5', 'sha1', 'sha512'])
        .optional()
        .meta({
          label: 'Stored as',
          help: 'The hash whose hex form the database holds. Unset means clear text, which Digest needs.',
          labels: { md5: 'MD5', sha1: 'SHA-1', sha512: 'SHA-512' },
        }),
    })
    .strict(),
  create(options, { key, server, dependOn, refuse }) {
    const { host, port, unix_socket: socketPath, user, passwd: password, database, hash } = options;
    const query = prepareLoginQuery(options.query);
    if (/\$\{(user|passwd)\}/.test(query.sql)) {
      refuse(['query'], '${user} and ${passwd} can stand only for values.', 'take them out of names and comments.');
    }
    const pool = dependOnResource(dependOn, {
      key,
      fix: 'install the package again.',
      open: async () =>
        new QueryPool(loadDriver(server.chroot !== undefined), { host, port, socketPath, user, password, database }),
      close: (held) => held.close(),
    });

    const findStored = async (name: string, typed: string, { exchange }: Request): Promise<string | undefined> => {
      if (!isUnicode(name, typed)) return undefined;
      const values = query.values.map((value) => (value === 'user' ? name : typed));
      const rows = await pool().select(query.sql, values, exchange.idleSeconds);
      const stored = rows.length === 1 ? rows[0]?.[0] : undefined;
      return Buffer.isBuffer(stored) ? textFromBytes(stored) : stored?.toString();
    };

    if (!hash && !query.values.includes('passwd')) {
      return createValidator(
        options,
        clearTextAccounts(options.realm, (name, request) => findStored(name, '', request)),
      );
    }
    return createValidator(options, {
      async checkPassword(name, typed, request) {
        const stored = (await findStored(name, typed, request)) ?? '';
        return hash
          ? isSameSecret(stored.toLowerCase(), hashOf(hash, typed).toString('hex'))
          : isSameSecret(stored, typed);
      },
    });
  },
});
