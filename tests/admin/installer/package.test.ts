import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { extractArchive } from '../../../admin/installer/package/archives.ts';
import { buildPackage } from '../../../admin/installer/package/build.ts';
import { sha256Of } from '../../../admin/installer/package/digest.ts';
import { seal } from '../../../admin/installer/package/envelope.ts';
import {
  download,
  INDEX_FILE,
  LIMITS,
  PackageError,
  readIndex,
  readPackage,
  readPicture,
  unpackPackage,
  writeRepository,
} from '../../../admin/installer/package/index.ts';
import { loadKey, saveKey } from '../../../admin/installer/package/keys.ts';
import { startPackage } from '../../../admin/installer/package/starter.ts';
import { issue } from '../../server/support/certificates.ts';
import { startCommand } from '../../support/commands.ts';
import { tempDir, writeFiles } from '../../support/files.ts';
import { freePort, isListening } from '../../support/ports.ts';
import { entriesOf, TAR_BZ2, tar, tarGz, zip } from './support/archives.ts';
import { generateKey, makePackage, makeRepository, PNG, packageFiles } from './support/packages.ts';

const key = generateKey('Test key');
/** For properties whose every run writes files. */
const onDisk = { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 2) };
const link = (path, linkpath) => ({ path, linkpath, type: 'SymbolicLink' });

/** Each file's text and each link's target. */
function contents(root, folder = '') {
  const entries = fs.readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(folder, entry.name);
    if (entry.isDirectory()) return Object.entries(contents(root, name));
    const file = path.join(root, name);
    return [[name, entry.isFile() ? fs.readFileSync(file, 'latin1') : `-> ${fs.readlinkSync(file)}`]];
  });
  return Object.fromEntries(entries);
}

async function filesOf(checked) {
  const folder = tempDir();
  await unpackPackage(checked, folder);
  return contents(folder);
}

async function listen(handler, certificate = undefined) {
  const [scheme, host] = certificate ? ['https', 'localhost'] : ['http', '127.0.0.1'];
  const server = (certificate ? https.createServer(certificate, handler) : http.createServer(handler)).listen(0, host);
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `${scheme}://${host}:${server.address().port}`;
}

/** Builds from local archives: each download is `[bytes, the rest of its entry]`. */
function fromArchives(downloads, { beside, files = {}, include = ['app'] } = {}) {
  return makePackage({
    files,
    beside: { ...beside, ...Object.fromEntries(downloads.map(([bytes], index) => [`source-${index}`, bytes])) },
    build: {
      include,
      downloads: downloads.map(([bytes, rest], index) => ({
        url: `source-${index}`,
        sha256: sha256Of(bytes),
        dir: 'app',
        ...rest,
      })),
    },
  });
}

describe('unpacking', () => {
  const limits = { unpacked: 100_000, entries: 10 };

  test('files, links and the right to run survive, and set-id bits and the umask do not count', async () => {
    const root = tempDir({
      archive: tarGz([
        { path: './bin/run', text: 'run', mode: 0o6777 },
        { path: 'lib/ü.txt', text: 'text', mode: 0o600 },
        { path: 'empty' },
        { path: 'copy', type: 'Link', linkpath: 'bin/run' },
        link('lib/run', '../bin/run'),
      ]),
    });
    const umask = process.umask(0o077);
    await extractArchive(`${root}/archive`, `${root}/out`).finally(() => process.umask(umask));
    expect(contents(`${root}/out`)).toEqual({
      'bin/run': 'run',
      copy: 'run',
      empty: '',
      'lib/run': '-> ../bin/run',
      'lib/ü.txt': 'text',
    });
    const modes = ['.', 'bin', 'bin/run', 'lib/ü.txt'].map((name) => fs.statSync(`${root}/out/${name}`).mode & 0o7777);
    expect(modes).toEqual([0o755, 0o755, 0o755, 0o644]);
  });

  test('a zip keeps its names and links', async () => {
    const root = tempDir({
      archive: zip([
        { path: 'ü/a', text: 'a' },
        { path: 'b', text: 'ü/a', mode: 0o120777 },
      ]),
    });
    await extractArchive(`${root}/archive`, `${root}/out`);
    expect(contents(`${root}/out`)).toEqual({ 'ü/a': 'a', b: '-> ü/a' });
  });

  test('padding after the compressed data is passed over', async () => {
    const root = tempDir({ archive: Buffer.concat([tarGz([{ path: 'a', text: 'a' }]), Buffer.alloc(300_000)]) });
    await extractArchive(`${root}/archive`, `${root}/out`);
    expect(contents(`${root}/out`)).toEqual({ a: 'a' });
  });

  const big = 'x'.repeat(60_000);
  test.each([
    ['a path that climbs', tarGz([{ path: 'a/../../x' }]), /leads outside/],
    ['an absolute path', tarGz([{ path: '/x' }]), /leads outside/],
    ['an absolute link', tarGz([link('a', '/x')]), /could lead outside/],
    ['a link that climbs', tarGz([link('a/b', '../../x')]), /could lead outside/],
    ['a link that climbs through another', tarGz([link('a', '.'), link('d/b', '../a/..')]), /could lead outside/],
    ['a file under a link', tarGz([link('a', 'b'), { path: 'a/x' }]), /"a" clashes/],
    ['a link under a link', tarGz([link('a', '.'), link('a/b', '..')]), /"a" clashes/],
    ['a hard link to the outside', tarGz([{ path: 'a', type: 'Link', linkpath: '../archive' }]), /leads outside/],
    ['a hard link to nothing', tarGz([{ path: 'a', type: 'Link', linkpath: 'b' }]), /no earlier file/],
    ['a device', tarGz([{ path: 'a', type: 'CharacterDevice' }]), /not a file, a folder or a link/],
    ['a sparse file', tarGz([{ path: 'a', type: 'SparseFile' }]), /not a file, a folder or a link/],
    ['a name twice', tarGz([{ path: 'a' }, { path: 'a' }]), /clashes/],
    ['too many bytes', tarGz(entriesOf({ a: big, b: big })), /limit of 100000 bytes/],
    [
      'too many bytes by links',
      tarGz([
        { path: 'a', text: big },
        { path: 'b', type: 'Link', linkpath: 'a' },
      ]),
      /limit/,
    ],
    ['too many folders', tarGz([{ path: `${'a/'.repeat(11)}b` }]), /limit of 10\./],
    ['endless padding', gzipSync(Buffer.concat([tar([{ path: 'a' }]), Buffer.alloc(1e6)])), /padding/],
    ['two layers of gzip', gzipSync(tarGz([{ path: 'a' }])), /cannot be unpacked/],
    ['its end missing', tarGz([{ path: 'a', text: big }]).subarray(0, -20), /unexpected end/],
    ['half a file', gzipSync(tar([{ path: 'a', text: big }]).subarray(0, 2048)), /Truncated/],
    ['no tar in its gzip', gzipSync('hello'), /cannot be unpacked/],
    ['too many bytes in bzip2', TAR_BZ2, /limit of 100000 bytes/],
    ['half its bzip2', TAR_BZ2.subarray(0, 100), /cannot be unpacked/],
    ['a zip path that climbs', zip([{ path: '../x' }]), /invalid relative path/],
    ['a zip link that climbs', zip([{ path: 'a', text: '../x', mode: 0o120777 }]), /could lead outside/],
    ['a zip device', zip([{ path: 'a', mode: 0o020644 }]), /not a file, a folder or a link/],
    ['too many bytes in a zip', zip(entriesOf({ a: big, b: big })), /limit of 100000 bytes/],
    ['an unknown format', Buffer.from('<html>'), /not a tar.gz, tar.bz2 or zip/],
  ])('an archive with %s is refused, and leaves nothing', async (_, archive, message) => {
    const root = tempDir({ archive });
    const error = await extractArchive(`${root}/archive`, `${root}/out`, { limits }).catch((error) => error);
    expect([error instanceof PackageError, error?.message]).toEqual([true, expect.stringMatching(message)]);
    expect(fs.readdirSync(root)).toEqual(['archive']);
  });

  test('property: whatever its names and links, all that an archive leaves resolves inside its folder', async () => {
    const name = fc.array(fc.constantFrom('a', 'b', 'a', '.', '..'), { minLength: 1, maxLength: 3 });
    const joined = name.map((parts) => parts.join('/'));
    const entry = fc.oneof(
      fc.record({ path: joined, type: fc.constantFrom('File', 'Directory') }),
      fc.record({ path: joined, linkpath: joined, type: fc.constantFrom('SymbolicLink', 'SymbolicLink', 'Link') }),
    );
    const root = tempDir({ 'a/': '' });
    const out = `${root}/a/out`;
    const reachable = (files) => Object.keys(files).filter((file) => fs.existsSync(`${out}/${file}`));
    await fc.assert(
      fc.asyncProperty(fc.array(entry, { maxLength: 3 }), async (entries) => {
        fs.writeFileSync(`${root}/archive`, tarGz(entries));
        await extractArchive(`${root}/archive`, out).catch((error) => expect(error).toBeInstanceOf(PackageError));
        for (const file of fs.existsSync(out) ? reachable(contents(out)) : []) {
          expect(`${fs.realpathSync.native(`${out}/${file}`)}/`.startsWith(`${out}/`)).toBe(true);
        }
        fs.rmSync(out, { recursive: true, force: true });
        expect(fs.readdirSync(root, { recursive: true }).sort()).toEqual(['a', 'archive']);
      }),
      onDisk,
    );
  });
});

describe('a package', () => {
  test('gives back its description, signer, pictures, files and installer, and none of it runs', async () => {
    const long = `www/${'long-'.repeat(40)}`;
    const { file } = await makePackage({
      key,
      software: { icon: 'icon.png' },
      files: { 'www/index.html': 'Hi', '@odd': 'at', 'c:x': 'drive', [long]: 'long' },
      beside: { 'tools.ts': 'export const word: string = "from tools";' },
      installer: `import { z } from 'ctk-run'; import { word } from './tools.ts'; throw new Error(word); export default z;`,
    });
    const checked = await readPackage(file);
    expect(path.basename(file)).toBe('sample-1.0-r1.ctkpkg');
    expect(checked).toMatchObject({ sha256: sha256Of(fs.readFileSync(file)), signer: key.signer });
    expect(checked.manifest.description.software).toMatchObject({ id: 'sample', icon: 'icon.png' });
    expect(await readPicture(checked, 'icon.png')).toEqual(PNG);
    const folder = tempDir();
    const { installerCode } = await unpackPackage(checked, folder);
    expect(contents(folder)).toEqual({ 'www/index.html': 'Hi', '@odd': 'at', 'c:x': 'drive', [long]: 'long' });
    expect(installerCode).toMatch(/require\("ctk-run"\).*from tools/s);
    await expect(unpackPackage(checked, folder)).rejects.toThrow(/not empty/);
    expect(Object.keys(contents(folder))).toHaveLength(4);
  });

  test('may have no files', async () => {
    expect(await filesOf(await makePackage({ files: {} }))).toEqual({});
  });

  test('property: no byte of a signed one can change without its being refused', async () => {
    const { file } = await makePackage({ key, software: { icon: 'icon.png' } });
    const original = fs.readFileSync(file);
    await fc.assert(
      fc.asyncProperty(fc.nat(original.length - 1), fc.integer({ min: 1, max: 255 }), async (place, bits) => {
        const changed = Buffer.from(original);
        changed[place] ^= bits;
        fs.writeFileSync(file, changed);
        await expect(readPackage(file)).rejects.toThrow(PackageError);
      }),
      onDisk,
    );
  });

  test.each([
    ['a later version', (text) => text.replace('"version":1', '"version":2'), /format version 2.*Upgrade CTK/],
    ['another name on its key', (text) => text.replace('Test key', 'Best key'), /changed after it was signed/],
    ['its end missing', (text) => text.slice(0, -1), /has \d+ bytes, not \d+/],
    ['more at its end', (text) => `${text}x`, /has \d+ bytes, not \d+/],
    ['no content', () => '', /not a CTK package/],
  ])('with %s is refused', async (_, change, message) => {
    const { file } = await makePackage({ key });
    fs.writeFileSync(file, change(fs.readFileSync(file, 'latin1')), 'latin1');
    await expect(readPackage(file)).rejects.toThrow(message);
  });

  test('past the limit is refused unread', async () => {
    const file = `${tempDir({ big: '' })}/big`;
    fs.truncateSync(file, LIMITS.archive + 1);
    await expect(readPackage(file)).rejects.toThrow('limit of 512 MiB');
  });

  test('that is swapped after its check, or cancelled, is not unpacked', async () => {
    const checked = await makePackage({ files: { noise: randomBytes(200_000) } });
    const folder = tempDir();
    const reason = new Error('Cancelled');
    await expect(unpackPackage(checked, folder, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);

    const other = tarGz([{ path: 'other', text: 'other' }]);
    const { size } = checked.manifest.payload;
    const head = fs.readFileSync(checked.file).subarray(0, -size);
    fs.writeFileSync(checked.file, Buffer.concat([head, other], checked.size));
    await expect(unpackPackage(checked, folder)).rejects.toThrow(/do not match their checksum/);
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});

describe('building', () => {
  const app = tarGz(entriesOf({ 'app/a.txt': 'one\n' }));
  const change = (from, to, hunk) => `--- ${from}\n+++ ${to}\n${hunk}\n`;

  test("downloads are renamed, fenced, skipped and patched in order, under the package's own files", async () => {
    const patch = [
      change('a/index.php', 'b/index.php', '@@ -1 +1 @@\n-<?php // one\n+<?php // caf\xe9'),
      change('/dev/null', 'b/new/file', '@@ -0,0 +1 @@\n+new'),
    ].join('');
    const built = await fromArchives(
      [
        [
          TAR_BZ2,
          {
            mv: [
              ['app-1.0', 'app'],
              ['app/zeros', 'left-out'],
            ],
            patches: ['fix.diff'],
          },
        ],
        [
          zip(entriesOf({ 'baz/flag': 'first', 'baz/old': 'old\n', theme: 'theirs' })),
          { dir: 'app/plugins', fence: true, skip_if: 'app/plugins/baz/flag', patches: [['drop.diff', '-p0']] },
        ],
        [
          tarGz(entriesOf({ 'baz/flag': 'second' })),
          { dir: 'app/plugins', fence: true, skip_if: 'app/plugins/baz/flag' },
        ],
      ],
      {
        files: { 'app/plugins/theme': 'ours' },
        beside: {
          'fix.diff': Buffer.from(patch, 'latin1'),
          'drop.diff': change('baz/old', '/dev/null', '@@ -1 +0,0 @@\n-old'),
        },
      },
    );
    expect(await filesOf(built)).toEqual({
      'app/index.php': '<?php // caf\xe9\n',
      'app/new/file': 'new\n',
      'app/plugins/baz/flag': 'first',
      'app/plugins/theme': 'ours',
    });
  });

  const patched = (text, archive = app) => [[[archive, { patches: ['p'] }]], { beside: { p: text } }];
  const linked = tarGz([link('app/deep/up', '../..'), link('app/same', '.'), { path: 'app/a.txt', text: 'one\n' }]);
  test.each([
    ['a wrong checksum', [[[app, { sha256: '0'.repeat(64) }]]], `downloads.0: The SHA-256 checksum`],
    ['no checksum', [[[app, { sha256: undefined }]]], "downloads.0.sha256: Give the archive's SHA-256"],
    ['a misspelt key', [[[app, { fenced: true }]]], 'Unrecognized key: "fenced"'],
    ['a dir that the archive lacks', [[[app, { dir: 'www' }]]], 'no folder "www", but "app"'],
    ['a mv of nothing', [[[app, { mv: [['app-2', 'app']] }]]], 'there is no "app-2". The archive has "app"'],
    ['a mv to the outside', [[[app, { mv: [['app', '../x']] }]]], 'without ".."'],
    ['a mv through a link', [[[linked, { mv: [['app/a.txt', 'app/deep/up/x']] }]]], 'passes through a link'],
    ['a link that mv turns outwards', [[[linked, { mv: [['app/deep/up', 'app/up']] }]]], 'could lead outside'],
    ['an include of nothing', [[[app]], { include: ['apps'] }], 'nor a download has "apps"'],
    [
      'a patch that does not fit',
      patched(change('a/a.txt', 'b/a.txt', '@@ -1 +1 @@\n-six\n+two')),
      'p: It does not fit',
    ],
    ['a patch of no file', patched(change('a/b.txt', 'b/b.txt', '@@ -1 +1 @@\n-one\n+two')), 'Is -p1 right?'],
    ['a patch of the outside', patched(change('/dev/null', 'b/../../x', '@@ -0,0 +1 @@\n+x')), 'leads outside'],
    ['a patch through a link', patched(change('/dev/null', 'b/same/x', '@@ -0,0 +1 @@\n+x'), linked), 'through a link'],
    ['a patch that is none', patched('Just words\n'), 'not a unified diff'],
    ['an empty patch', patched(''), 'not a unified diff'],
  ])('%s stops the build', async (_, args, message) => {
    await expect(fromArchives(...args)).rejects.toThrow(message);
  });

  test.each([
    [
      { id: '../x', software: { URL: 'javascript:alert(1)' } },
      /software\.id: Use small.*\n.*software\.URL: Use an http/,
    ],
    [{ software: { name: 'Two\nlines' } }, /software\.name: Use one line/],
    [{ software: { icon: 'icon.png' }, beside: { 'icon.png': '<svg/>' } }, /not a PNG, JPEG or WebP/],
    [{ installer: 'export const stages = [];' }, /installer\.ts does not compile.*"default"/s],
    [{ installer: 'export default {' }, /installer\.ts:1:/],
    [{ beside: { 'build.ts': 'throw new Error("Oops"); export default {};' } }, /build\.ts failed: Oops/],
  ])('a faulty package is refused with the cause: %j', async (texts, message) => {
    await expect(makePackage(texts)).rejects.toThrow(message);
  });

  test('a package never includes the key that signs it, or its own earlier builds', async () => {
    const dir = tempDir(packageFiles());
    saveKey(`${dir}/www/key`, key);
    await expect(buildPackage(dir, { out: dir, key: loadKey(`${dir}/www/key`) })).rejects.toThrow('would be published');
    await expect(buildPackage(dir, { out: `${dir}/www/out` })).rejects.toThrow('Choose another --out');
  });

  test('a download is fetched once, an unchanged package is reused, and a changed one never is', async () => {
    let fetches = 0;
    const url = await listen((_, response) => response.end(app, () => fetches++));
    const downloads = [{ url, sha256: sha256Of(app), dir: 'app' }];
    const [dir, out, lines] = [tempDir(packageFiles({ build: { include: ['app', 'www'], downloads } })), tempDir(), []];
    const build = (options) => buildPackage(dir, { out, log: (line) => lines.push(line), ...options });

    const first = await build();
    expect(await build()).toEqual({ ...first, isReused: true });
    fs.utimesSync(`${dir}/www/index.html`, 1, 1);
    expect((await build({ out: tempDir() })).sha256).toBe(first.sha256);
    expect(await build({ key })).toMatchObject({ isReused: false, signer: key.signer });
    expect([fetches, lines]).toEqual([1, ['Fetching the download for app']]);

    writeFiles(dir, { 'www/index.html': 'Edited', [`.cache/${sha256Of(app)}`]: 'damaged' });
    expect(await filesOf(await build({ key }))).toEqual({ 'app/a.txt': 'one\n', 'www/index.html': 'Edited' });
    expect([fetches, lines[1]]).toEqual([2, expect.stringContaining('still revision 1')]);
  });
});

describe('a download', () => {
  const ROUTES = {
    '/file': (response) => response.end('content'),
    '/moved': (response) => response.writeHead(302, { location: '/file' }).end(),
    '/loop': (response) => response.writeHead(302, { location: '/loop' }).end(),
    '/scheme': (response) => response.writeHead(302, { location: 'data:,content' }).end(),
    '/missing': (response) => response.writeHead(404).end(),
    '/announced': (response) => response.writeHead(200, { 'content-length': 101 }).flushHeaders(),
    '/unannounced': (response) => response.write('x'.repeat(101)),
    '/cut': (response) => response.write('x', () => response.destroy()),
    '/stalled': (response) => response.write('x'),
    '/silent': () => {},
    '/unframed': ({ socket }) => socket.write('HTTP/1.0 200 OK\r\n\r\nx'),
  };
  const serveRoutes = () => listen((request, response) => ROUTES[request.url.split('?')[0]](response));

  test('follows a redirect and reports its progress', async () => {
    const [folder, progress] = [tempDir(), []];
    const options = { maxBytes: 7, sha256: sha256Of('content'), onProgress: (...args) => progress.push(args) };
    await download(`${await serveRoutes()}/moved`, `${folder}/file`, options);
    expect([contents(folder), progress]).toEqual([{ file: 'content' }, [[7, 7]]]);
  });

  test.each([
    ['/file', { sha256: '0'.repeat(64) }, `its SHA-256 checksum is ${sha256Of('content')}`],
    ['/loop', {}, 'it redirects more than 5 times'],
    ['/scheme', {}, 'it redirects from http:// to data:'],
    ['/missing', {}, 'the server answered 404'],
    ['/announced', {}, 'it is larger than the limit of 100 bytes'],
    ['/unannounced', {}, 'it is larger than the limit of 100 bytes'],
    ['/cut', {}, 'the connection was cut'],
    ['/stalled', { idleTimeout: 50 }, 'the server was silent'],
    ['/silent', { idleTimeout: 50 }, 'the server was silent'],
    ['/silent', { totalTimeout: 50 }, 'it took more than 0.05 seconds'],
    ['/stalled', { totalTimeout: 50 }, 'it took more than 0.05 seconds'],
    ['/unframed', { totalTimeout: 50 }, 'it took more than 0.05 seconds'],
  ])('of %s fails with the cause, and keeps the file that was there', async (route, options, reason) => {
    const [folder, url] = [tempDir({ file: 'old' }), (await serveRoutes()) + route];
    await expect(download(`${url}?token=secret`, `${folder}/file`, { maxBytes: 100, ...options })).rejects.toThrow(
      `Could not fetch ${url}: ${reason}`,
    );
    expect(contents(folder)).toEqual({ file: 'old' });
  });

  test('over HTTPS needs a trusted certificate, and is never led back to HTTP; an interrupted build leaves nothing', async () => {
    const [certificate, app, asked] = [issue('localhost'), tarGz([{ path: 'app/a' }]), []];
    const handler = ({ url, socket }, response) => {
      asked.push(`${socket.encrypted ? 'https' : 'http'} ${url}`);
      const location = { '/up': `${secure}/app`, '/down': `${plain}/app` }[url];
      if (location) response.writeHead(302, { location }).end();
      else if (url === '/app') response.end(app);
      else response.write('x');
    };
    const [plain, secure] = [await listen(handler), await listen(handler, certificate)];
    const fetching = (url) => download(url, `${tempDir()}/file`, { maxBytes: 1000 });
    await expect(fetching(`${secure}/app`)).rejects.toThrow(/self.signed certificate/);
    await expect(fetching(plain.replace('http', 'https'))).rejects.toThrow('Check that the server speaks HTTPS');

    // Only a new process can be given an authority to trust.
    const build = (...downloads) => {
      const [cwd, TMPDIR] = [tempDir(packageFiles({ build: { downloads } })), tempDir()];
      const env = { TMPDIR, NODE_EXTRA_CA_CERTS: certificate.certFile };
      const left = () => [TMPDIR, `${cwd}/.cache`].flatMap((folder) => fs.readdirSync(folder));
      return { ...startCommand('ctk-admin', ['package', 'build', '.'], { cwd, env }), left };
    };
    const [first, other] = [
      { url: `${plain}/up`, sha256: sha256Of(app), dir: 'app' },
      { sha256: sha256Of(''), dir: 'app' },
    ];
    const downgraded = build(first, { ...other, url: `${secure}/down` });
    expect(await downgraded.closed).toBe(1);
    expect(downgraded.output()).toMatch(/downloads\.1: .* it redirects from https:\/\/ to http:\/\//);
    expect([asked, downgraded.left()]).toEqual([['http /up', 'https /app', 'https /down'], [first.sha256]]);

    const stalled = build({ ...other, url: `${secure}/stalled` });
    await expect
      .poll(stalled.left)
      .toEqual([expect.stringMatching(/^ctk-package-/), expect.stringMatching(/partial$/)]);
    expect([await stalled.interrupt(), stalled.left()]).toEqual([null, []]);
  });

  test('can be cancelled', async () => {
    const [folder, controller, reason] = [tempDir(), new AbortController(), new Error('Cancelled')];
    const options = { maxBytes: 100, signal: controller.signal, onProgress: () => controller.abort(reason) };
    await expect(download(`${await serveRoutes()}/stalled`, `${folder}/file`, options)).rejects.toBe(reason);
    expect(contents(folder)).toEqual({});
  });
});

describe('a repository', () => {
  test('lists the highest revision of each package, with its pictures, under a rising serial', async () => {
    const packages = [{ revision: 10 }, { revision: 9 }, { id: 'other', software: { screenshots: ['shots/1.png'] } }];
    const { folder, index } = await makeRepository(packages, { key });
    expect(readIndex(fs.readFileSync(`${folder}/${INDEX_FILE}`))).toEqual(index);
    expect(index.signer).toEqual(key.signer);
    expect(index.entries.map(({ file }) => file)).toEqual(['other-1.0-r1.ctkpkg', 'sample-1.0-r10.ctkpkg']);
    expect(fs.readFileSync(`${folder}/${index.entries[0].pictures[0].file}`)).toEqual(PNG);

    const { signer: _, ...fields } = index;
    const ahead = index.serial * 2;
    writeFiles(folder, { [INDEX_FILE]: seal({ format: 'ctk-index', version: 1, ...fields, serial: ahead }, key) });
    expect((await writeRepository(folder, { key })).serial).toBe(ahead + 1);

    await makePackage({ out: folder, revision: 10, software: { version: '2.0' } });
    await expect(writeRepository(folder, { key })).rejects.toThrow('both revision 10');
    writeFiles(folder, { 'bad.ctkpkg': 'bad' });
    await expect(writeRepository(folder, { key })).rejects.toThrow('bad.ctkpkg: The file is not a CTK package');
  });

  test('an index that is unsigned, changed, later, or names a file elsewhere is refused', async () => {
    const { signer: _, ...fields } = (await makeRepository([{}], { key })).index;
    const document = { format: 'ctk-index', version: 1, ...fields };
    const signed = (more) => seal({ ...document, ...more }, key);
    expect(() => readIndex(seal(document, undefined))).toThrow('not signed');
    expect(() => readIndex(Buffer.from(String(signed()).replace('Sample', 'Simple')))).toThrow('changed after');
    expect(() => readIndex(signed({ version: 2 }))).toThrow('format version 2');
    expect(() => readIndex(signed({ entries: [...fields.entries, ...fields.entries] }))).toThrow('listed twice');
    for (const file of ['../x', '/x', '//host.invalid/x', 'http://host.invalid/x', 'a/%2e%2e/x']) {
      expect(() => readIndex(signed({ entries: [{ ...fields.entries[0], file }] }))).toThrow(/Entry 1 .*\n {2}file: /);
    }
  });

  test.each([
    [{ entries: Array(LIMITS.listed + 1).fill({}) }, /entries: List at most 5000\.$/],
    [{ entries: [{ description: { installation: { modes: Array(200_000).fill(0) } } }] }, /modes: List at most 2\./],
    [{ entries: [{ pictures: Array(200_000).fill({}) }] }, /pictures: List at most 9\.$/],
    [{ entries: [], [`\x1b${'k'.repeat(10_000)}`]: 1 }, /Unrecognized key: "\?k{1,200}…$/],
  ])('a flood of faults in an index gets one short message: %#', (fields, message) => {
    const document = { format: 'ctk-index', version: 1, serial: 1, date: new Date().toISOString(), ...fields };
    expect(() => readIndex(seal(document, key))).toThrow(message);
  });

  test('a key is private, loads as it was saved, and is never overwritten', () => {
    const file = `${tempDir()}/key`;
    saveKey(file, key);
    expect(() => saveKey(file, generateKey('Other'))).toThrow('exists already');
    expect([fs.statSync(file).mode & 0o777, loadKey(file).signer]).toEqual([0o600, key.signer]);
  });

  test("a key's name cannot hold a fingerprint", () => {
    const signer = { ...key.signer, name: generateKey('Other').signer.fingerprint };
    const document = { format: 'ctk-index', version: 1, serial: 1, date: new Date().toISOString(), entries: [] };
    expect(() => generateKey(signer.name)).toThrow("The key's name is not valid");
    expect(() => readIndex(seal(document, { ...key, signer }))).toThrow('its signature cannot be read');
  });

  test('is made with init, key, build and index, and the engine serves it', async () => {
    const cwd = tempDir();
    const run = async (...args) => {
      const command = startCommand('ctk-admin', ['package', ...args], { cwd });
      return [await command.closed, command.output()];
    };
    expect(await run('init', 'My Blog')).toEqual([0, expect.stringContaining('installer.ts')]);
    expect(() => startPackage(`${cwd}/My Blog`)).toThrow('Nothing was written');
    const [, printed] = await run('key', 'my.key', '--name', 'My packages');
    expect(await run('build', 'My Blog', '-o', 'repo', '-k', 'my.key')).toEqual([
      0,
      `Built ${cwd}/repo/my-blog-1.0-r1.ctkpkg (signed by My packages)\n`,
    ]);
    expect(await run('index', '.', '-k', 'my.key')).toEqual([1, expect.stringContaining('would be published')]);
    expect(await run('index', 'repo', '-k', 'my.key')).toEqual([0, expect.stringContaining('Listed my-blog')]);
    expect(fs.readdirSync(cwd).sort()).toEqual(['My Blog', 'my.key', 'repo']);

    const port = await freePort();
    writeFiles(cwd, {
      'cherokee.conf': `
        server!bind!1!port = ${port}
        server!bind!1!interface = 127.0.0.1
        vserver!1!nick = default
        vserver!1!document_root = ${cwd}/repo
        vserver!1!rule!1!match = default
        vserver!1!rule!1!handler = file`,
    });
    startCommand('ctk-server', ['-C', 'cherokee.conf'], { cwd });
    await expect.poll(() => isListening(port)).toBe(true);
    await download(`http://127.0.0.1:${port}/${INDEX_FILE}`, `${cwd}/index`, { maxBytes: LIMITS.index });
    const { signer, entries } = readIndex(fs.readFileSync(`${cwd}/index`));
    expect(printed).toContain(`Fingerprint: ${signer.fingerprint}`);
    const [{ file, size, sha256 }] = entries;
    await download(`http://127.0.0.1:${port}/${file}`, `${cwd}/package`, { maxBytes: size, sha256 });
    expect(await filesOf(await readPackage(`${cwd}/package`))).toEqual({
      'www/index.html': expect.stringContaining('my-blog is installed'),
    });
  });
});
