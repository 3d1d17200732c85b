// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${user} is the configuration's own syntax
import fs from 'node:fs/promises';
import net from 'node:net';
import tls from 'node:tls';
import { z } from 'zod';
import { LdapDirectory } from '../../auth/ldap-directory.ts';
import { createValidator, isUnicode, loginOptions } from '../../auth/validator.ts';
import { isHostName } from '../../config/address-set.ts';
import { filePath } from '../../config/fields.ts';
import { dependOnResource } from '../../config/resource.ts';
import { describeError } from '../../system-error.ts';
import { defineValidator } from '../module.ts';

export const ldap = defineValidator({
  name: 'ldap',
  title: 'LDAP',
  help: 'Finds the user in a directory, and checks the password by binding as that entry.',
  options: loginOptions('basic').extend({
    server: z
      .string()
      .refine((host) => net.isIP(host) || isHostName(host), 'Enter a host name or an address, with no port.')
      .meta({ label: 'Server', help: "The directory's host name or address.", placeholder: 'ldap.example.com' }),
    port: z.number().int().min(1).max(65535).default(389).meta({ label: 'Port', help: 'Its LDAP port.' }),
    base_dn: z.string().meta({
      label: 'Search base',
      help: 'Users are sought anywhere below this entry.',
      placeholder: 'ou=people,dc=example,dc=com',
    }),
    filter: z
      .string()
      .refine(isWellFormed, 'Balance the brackets of the filter, and follow each \\ with two hex digits.')
      .default('(uid=${user})')
      .meta({
        label: 'Filter',
        help: 'It must find exactly one entry. ${user} stands for the name, escaped.',
      }),
    bind_dn: z
      .string()
      .optional()
      .meta({ label: 'Search as', help: 'The entry that searches.', placeholder: 'Anonymous' }),
    bind_pw: z
      .string()
      .optional()
      .meta({ label: 'Search password', help: "That entry's password.", widget: 'password' }),
    tls: z.boolean().default(false).meta({
      label: 'StartTLS',
      help: "Encrypt the connection and verify the directory's certificate. When off, passwords travel in clear.",
    }),
    ca_file: filePath.optional().meta({
      label: 'Trusted authorities',
      help: "A PEM file that vouches for the directory's certificate, in place of the public authorities.",
    }),
  }),
  create(options, { key, dependOn }) {
    const directory = dependOnResource(dependOn, {
      key,
      fix: 'correct the filter or the ca_file.',
      open: async () =>
        new LdapDirectory(await import('ldapts'), options, options.tls ? await trustOf(options.ca_file) : undefined),
    });
    return createValidator(options, {
      checkPassword: (name, password, { exchange }) =>
        isUnicode(name, password) && directory().checkPassword(name, password, exchange.idleSeconds),
    });
  },
});

function isWellFormed(filter: string): boolean {
  return filter.split('(').length === filter.split(')').length && !/\\(?![\da-f]{2})/i.test(filter);
}

async function trustOf(file: string | undefined): Promise<tls.SecureContext> {
  if (file === undefined) return tls.createSecureContext();
  try {
    const ca = await fs.readFile(file);
    if (!ca.includes('CERTIFICATE-----')) throw new Error('it holds no PEM certificate');
    return tls.createSecureContext({ ca });
  } catch (error) {
    throw new Error(`The authorities in ${file} cannot be read: ${describeError(error)}.`);
  }
}
