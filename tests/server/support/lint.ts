import { Config } from '../../../ctk/config/index.ts';
import { lintConfig } from '../../../server/index.ts';
import { tempDir } from '../../support/files.ts';
import { certificateLines, tlsPortLines } from './certificates.ts';
import { below, configText } from './site.ts';

export const TLS = `${tlsPortLines(443)}${certificateLines(1, { certFile: '/none/cert.pem', keyFile: '/none/key.pem' })}\n`;

const LISTS = { fullpath: 'fullpath!1', bind: 'bind!1', from: 'from!1' };

/** The lines of a match: `'directory /a'`, `'tls'`, `['not', match]`, or `['and', match, match]`. */
function matchLines(key, match) {
  if (Array.isArray(match)) {
    const [operator, ...operands] = match;
    const sides = operator === 'not' ? ['right'] : ['left', 'right'];
    return `${key} = ${operator}\n${operands.map((each, at) => matchLines(`${key}!${sides[at]}`, each)).join('')}`;
  }
  const [first, ...options] = match.split('; ');
  const [type, value] = first.split(' ');
  return below(key, [`= ${type}`, ...(value ? [`${LISTS[type] ?? type} = ${value}`] : []), ...options].join('\n'));
}

export function rule(number, match, lines = 'handler = file', site = 1) {
  const key = `vserver!${site}!rule!${number}`;
  return matchLines(`${key}!match`, match) + below(key, lines);
}

export function site(number, nick, lines = '') {
  const own = `nick = ${nick}\ndocument_root = ROOT/www\nrule!1!match = default\nrule!1!handler = common\n${lines}`;
  return below(`vserver!${number}`, own);
}

/** Lint's own findings for a site on port 80 with these lines. */
export async function lint(lines, { files, root = tempDir({ 'www/': '', ...files }), file } = {}) {
  const findings = await lintConfig(Config.parse(configText({ root, port: 80 }, lines), { file }), {
    hostChecks: false,
  });
  const error = findings.find(({ severity }) => severity === 'error');
  if (error) throw new Error(`${error.key}: ${error.reason}`);
  return findings.filter(({ check }) => check !== 'config');
}
