import fs from 'node:fs';
import http from 'node:http';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fetchOffer, findOffer } from '../../../admin/installer/catalogue/index.ts';
import { keepUpload } from '../../../admin/installer/catalogue/local-packages.ts';
import { longDescription } from '../../../admin/installer/catalogue/long-description.ts';
import { readCatalogue } from '../../../admin/installer/catalogue/offers.ts';
import {
  addRepository,
  refreshRepository,
  repositoryUrl,
} from '../../../admin/installer/catalogue/repository-fetch.ts';
import { removeRepository, repositoryId } from '../../../admin/installer/catalogue/repository-store.ts';
import { seal } from '../../../admin/installer/package/envelope.ts';
import { PackageError, writeRepository } from '../../../admin/installer/package/index.ts';
import { renderToString } from '../../../ctk/index.ts';
import { startSiteAdmin } from '../../support/admin.ts';
import { visitAdmin } from '../../support/admin-in-process.ts';
import { accessibilityFaults, browserTest, openPage, textOf } from '../../support/browser.ts';
import { tempDir } from '../../support/files.ts';
import { listenForTest } from '../../support/ports.ts';
import { generateKey, makePackage, makeRepository, PNG } from './support/packages.ts';

const WIKI = { id: 'wiki', software: { name: 'Plum Wiki', icon: 'icon.png', screenshots: ['shot.png'] } };

/** A repository on loopback, which notes what it is asked for. */
async function serveRepository(packages = [WIKI]) {
  const { folder, key, index } = await makeRepository(packages);
  const asked = [];
  const server = http.createServer(({ url }, response) => {
    asked.push(url);
    fs.readFile(folder + url, (error, bytes) => response.writeHead(error ? 404 : 200).end(bytes));
  });
  const { port } = await listenForTest(server);
  const url = `http://127.0.0.1:${port}/`;
  /** Signs an index of any content, as the key's holder could. */
  const publish = ({ entries = index.entries, serial = index.serial + 1, by = key }) =>
    fs.writeFileSync(
      `${folder}/index.jsonl`,
      seal({ format: 'ctk-index', version: 1, serial, date: index.date, entries }, by),
    );
  return { folder, key, index, asked, server, url, publish, id: repositoryId(url) };
}

async function adminWithRepository(packages = [WIKI]) {
  const [admin, repository] = [await visitAdmin(), await serveRepository(packages)];
  await addRepository(admin.file, repository.url, repository.key.signer.fingerprint);
  return { ...admin, repository };
}

const addedOffers = async (file) =>
  (await readCatalogue(file)).offers.filter(({ origin }) => origin.kind !== 'bundled');

describe('repositories', () => {
  test('one is added only after its fingerprint has been shown, and browsing then asks it for nothing', async () => {
    const [{ open, file }, { url, key, asked }] = [await visitAdmin(), await serveRepository()];
    const page = await open('/apps/repositories');
    await page.submit({ Address: `${url}index.jsonl` });
    expect(page.text).toContain(key.signer.fingerprint);
    expect(await addedOffers(file)).toEqual([]);

    await page.click('Trust the key and add');
    expect(page.url).toBe('/apps/repositories');
    expect(page.text).toContain('1 app');
    expect(fs.statSync(`${file}.admin/catalogue`).mode & 0o777).toBe(0o700);
    asked.length = 0;

    const [offer] = await addedOffers(file);
    expect((await open('/apps')).text).toContain('Plum Wiki');
    const shown = await open(`/apps/package/${offer.ref}`);
    expect(shown.text).toContain(`Signed by a key that you added. It comes from the repository at ${url}`);
    expect(shown.html).toContain(`href="/in/tools/apps/install/${offer.ref}"`);
    const picture = await open(/<img[^>]* src="\/in\/tools(.*?)"/.exec(shown.html)[1]);
    expect([picture.status, picture.headers['content-type']]).toEqual([200, 'image/png']);
    expect(asked).toEqual([]);

    await page.submit({ Address: url });
    expect(page.errors).toEqual({ Address: 'This repository is already in the list.' });
    await page.click(`Remove ${url}`);
    expect(page.text).toContain('No repositories');
    expect(fs.readdirSync(`${file}.admin/catalogue/repositories`)).toEqual([]);
    expect((await open(`/apps/package/${offer.ref}`)).status).toBe(404);
  });

  test('a wrong address is explained under its field, and a key that changes before the consent is not pinned', async () => {
    const [{ open, file }, { url, publish }] = [await visitAdmin(), await serveRepository([])];
    const page = await open('/apps/repositories');
    for (const [Address, reason] of [
      ['file:///srv/apps', /starts with https/],
      [url.replace('//', '//ane:secret@'), /without a user/],
      [url + 'a'.repeat(500), /at most 500/],
      [`${url}other`, /other\/index.jsonl: the server answered 404/],
    ]) {
      await page.submit({ Address });
      expect(page.errors.Address).toMatch(reason);
    }
    await page.submit({ Address: url });
    publish({ by: generateKey('Test repository') });
    await page.click('Trust the key and add');
    expect(page.message).toMatch(/another key than the one shown/);
    expect(fs.existsSync(`${file}.admin/catalogue`)).toBe(false);
  });

  test('a refresh refuses another key, an older index and a changed one, and keeps what was there', async () => {
    const { open, file, repository } = await adminWithRepository();
    const { url, folder, publish, index } = repository;
    const [before, page] = [await addedOffers(file), await open('/apps/repositories')];
    const indexFile = `${folder}/index.jsonl`;
    const genuine = fs.readFileSync(indexFile, 'utf8');
    for (const [spoil, reason] of [
      [() => publish({ entries: [], by: generateKey('Test repository') }), /signed by another key/],
      [() => publish({ entries: [], serial: index.serial - 1 }), /older than the one fetched before/],
      [() => fs.writeFileSync(indexFile, genuine.replace('Plum', 'Pear')), /does not match its signature/],
      [() => fs.rmSync(indexFile), /answered 404/],
    ]) {
      spoil();
      await page.click(`Refresh ${url}`);
      expect(page.reply).toMatchObject({ ret: 'error', toast: expect.stringMatching(reason) });
      expect(await addedOffers(file)).toEqual(before);
    }
  });

  test('a new revision comes only with a refresh, under a new reference, and unused pictures go', async () => {
    const { file, repository } = await adminWithRepository();
    const { folder, key, id } = repository;
    const [first] = await addedOffers(file);
    await makePackage({ id: 'wiki', revision: 2, out: folder, key });
    await writeRepository(folder, { key });
    expect(await addedOffers(file)).toEqual([first]);

    await refreshRepository(file, id);
    expect(await addedOffers(file)).toMatchObject([{ revision: 2 }]);
    expect(await findOffer(file, first.ref)).toBeUndefined();
    await expect(fetchOffer(file, first, { folder: tempDir() })).rejects.toThrow('no longer on offer');
    expect(fs.readdirSync(`${file}.admin/catalogue/repositories/${id}/pictures`)).toEqual([]);
  });

  test('a picture that is not the signed one is left out, and the next refresh fetches it', async () => {
    const [{ file }, { url, id, key, folder, index }] = [await visitAdmin(), await serveRepository()];
    const picture = `${folder}/${index.entries[0].pictures[0].file}`;
    fs.writeFileSync(picture, '<svg/>');
    expect(await addRepository(file, url, key.signer.fingerprint)).toEqual({ packages: 1, missingPictures: 1 });
    expect(await addedOffers(file)).toMatchObject([{ pictures: [] }]);
    fs.writeFileSync(picture, PNG);
    expect(await refreshRepository(file, id)).toEqual({ packages: 1, missingPictures: 0 });
  });

  test.each(['index.jsonl', '.png'])(
    'one that is removed while its %s is fetched does not come back',
    async (ending) => {
      const { file, repository } = await adminWithRepository();
      fs.rmSync(`${file}.admin/catalogue/repositories/${repository.id}/pictures`, { recursive: true });
      repository.server.on('request', ({ url }) => url.endsWith(ending) && removeRepository(file, repository.id));
      await Promise.allSettled([refreshRepository(file, repository.id)]);
      expect(fs.readdirSync(`${file}.admin/catalogue/repositories`)).toEqual([]);
    },
  );

  test('a stored one of a later version is named, offers nothing and can be removed', async () => {
    const { open, file, repository } = await adminWithRepository();
    const stored = `${file}.admin/catalogue/repositories/${repository.id}/repository.jsonl`;
    fs.writeFileSync(stored, fs.readFileSync(stored, 'utf8').replace('"version":1', '"version":20'));
    expect(await addedOffers(file)).toEqual([]);
    expect((await open('/apps')).text).toContain('1 item on the Repositories page cannot be read.');
    const page = await open('/apps/repositories');
    expect(page.text).toContain('has format version 20');
    await page.click('Remove what cannot be read');
    expect(fs.existsSync(stored)).toBe(false);
  });

  test('property: an address is refused, or has one spelling that keeps the index in its folder', () => {
    const pieces = fc.constantFrom('/', '..', '.', 'index.jsonl', '?', '#', '@', '\\', '%2f', ' ', 'a', 'é', ':');
    fc.assert(
      fc.property(fc.array(pieces), (parts) => {
        let url: string;
        try {
          url = repositoryUrl(`https://apps.test/${parts.join('')}`);
        } catch (error) {
          return void expect(error).toBeInstanceOf(PackageError);
        }
        expect(url).toMatch(/^https:\/\/apps\.test\/([^?#]*\/)?$/);
        expect(repositoryUrl(url)).toBe(url);
        expect(repositoryUrl(`${url}index.jsonl`)).toBe(url);
      }),
    );
  });
});

describe('fetching', () => {
  test('a package is taken only if it is the one that the pinned index lists and describes', async () => {
    const { file, repository } = await adminWithRepository();
    const [[offer], [entry], folder] = [await addedOffers(file), repository.index.entries, tempDir()];
    const progress = [];
    const checked = await fetchOffer(file, offer, { folder, onProgress: (...figures) => progress.push(figures) });
    expect(checked).toMatchObject({ sha256: entry.sha256, file: `${folder}/${entry.sha256}.ctkpkg` });
    expect(progress.at(-1)).toEqual([entry.size, entry.size]);
    await expect(fetchOffer(file, offer, { folder, signal: AbortSignal.abort() })).rejects.toThrow(/abort/i);

    repository.publish({ entries: [{ ...entry, revision: 9 }] });
    await refreshRepository(file, repository.id);
    const [misdescribed] = await addedOffers(file);
    await expect(fetchOffer(file, misdescribed, { folder })).rejects.toThrow('not the one that was described');

    fs.writeFileSync(`${repository.folder}/${entry.file}`, Buffer.alloc(entry.size));
    await expect(fetchOffer(file, offer, { folder })).rejects.toThrow(/checksum.*refresh it/);
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  test('an upload that is swapped after it was shown is refused', async () => {
    const { file } = await visitAdmin();
    const kept = await keepUpload(file, (await makePackage()).file);
    const [offer] = await addedOffers(file);
    expect(await fetchOffer(file, offer, { folder: tempDir() })).toEqual(kept);
    fs.copyFileSync((await makePackage({ installer: 'export default 2;' })).file, kept.file);
    await expect(fetchOffer(file, offer, { folder: tempDir() })).rejects.toThrow(PackageError);
  });
});

describe('pages', () => {
  test('the bundled packages are on offer from the start, and listing them stores nothing', async () => {
    const { open, file } = await visitAdmin();
    const { offers } = await readCatalogue(file);
    const hello = offers.find(({ description }) => description.software.id === 'hello-world');
    expect((await open('/apps')).text).toContain(hello.description.software.name);
    const page = await open(`/apps/package/${hello.ref}`);
    expect(page.text).toContain('Bundled with CTK.');
    await page.click('Install');
    expect([page.status, page.url]).toEqual([200, `/apps/install/${hello.ref}`]);
    expect(fs.existsSync(`${file}.admin/catalogue`)).toBe(false);
  });

  test('the list is searched, narrowed to a category and paged', async () => {
    const { open, file, repository } = await adminWithRepository();
    const [entry] = repository.index.entries;
    const entries = Array.from({ length: 60 }, (_, at) => {
      const own = { id: `app-${at}`, name: `App ${at + 10}`, category: at < 30 ? 'Q&A' : 'Maps' };
      return { ...entry, description: { ...entry.description, software: { ...entry.description.software, ...own } } };
    });
    repository.publish({ entries });
    await refreshRepository(file, repository.id);

    const page = await open('/apps');
    const names = () => page.text.match(/App \d+/g) ?? [];
    await page.click('Q&A');
    expect(names()).toHaveLength(24);
    await page.click('Next');
    expect(names()).toEqual(['App 34', 'App 35', 'App 36', 'App 37', 'App 38', 'App 39']);
    expect((await open('/apps?q=APP+41')).text.match(/App \d+/g)).toEqual(['App 41']);
    expect((await open('/apps?q=App+41&category=Q%26A')).text).toContain('Nothing found');
    expect((await open('/apps?category=Games')).text).toContain('No apps in this category');
  });

  test("an upload's page says whose it is, and a key is known only while its repository is there", async () => {
    const { open, file, repository } = await adminWithRepository([]);
    const textOfUpload = async (id, key) => {
      await keepUpload(file, (await makePackage({ id, key })).file);
      const { ref } = (await addedOffers(file)).find(({ description }) => description.software.id === id);
      return (await open(`/apps/package/${ref}`)).text;
    };
    const namesake = generateKey(repository.key.signer.name);
    expect(await textOfUpload('a', undefined)).toContain('Not signed.');
    expect(await textOfUpload('b', namesake)).toMatch(
      RegExp(`unknown key[^“]*${namesake.signer.fingerprint}[^]*“Test repository”`),
    );
    expect(await textOfUpload('c', repository.key)).toContain('Signed by a key that you added.');
    removeRepository(file, repository.id);
    expect(await textOfUpload('c', repository.key)).toContain('Signed by an unknown key.');
  });

  test.each([
    [{ OS: ['solaris'] }, 'It runs only on Solaris.'],
    [{ min_version: '100.0.0' }, 'It needs CTK 100.0.0 or later'],
  ])('a package for %j has no way to its install', async (installation, reason) => {
    const { open, file } = await visitAdmin();
    await keepUpload(file, (await makePackage({ installation })).file);
    const page = await open(`/apps/package/${(await addedOffers(file))[0].ref}`);
    expect(page.text).toContain(reason);
    expect(page.html).not.toContain('/apps/install/');
  });

  test('a long description is formatted, but its HTML is text, and it fetches nothing', async () => {
    const source =
      '# Use\n**Bold** <b>x</b> ![far](https://x.test/a.png) [in](/halt) [out](https://x.test/)\n\n- `a<b`';
    const markup = (await renderToString(longDescription(source))).replace(/ (id|class)=".*?"/g, '');
    expect(markup).toContain('<h3>Use</h3><p><strong>Bold</strong> &lt;b&gt;x&lt;/b&gt; far in <a');
    expect(markup).toContain('href="https://x.test/"');
    expect(markup).toContain('<ul><li><code>a&lt;b</code></li></ul>');
    expect(await renderToString(longDescription(`${'>'.repeat(19_000)} deep`))).toContain('deep');
  });

  test('property: a long description makes only harmless elements, and links only to the web', async () => {
    const pieces = fc.constantFrom(
      ...['<script>', '<img src=x>', '<!--', '-->', '[a]', '![a]', '(javascript:x)', '(//x.test)', '(http://x.test/")'],
      ...['\n', '\n\n', '`', '```', '*', '- ', '- [ ] ', '> ', '|a|\n|-|\n', '"', '<', '>', '\\', ': ', 'a@x.test'],
    );
    await fc.assert(
      fc.asyncProperty(fc.array(pieces, { size: 'medium' }), async (parts) => {
        for (const tag of (await renderToString(longDescription(parts.join('')))).match(/<[^/][^>]*>/g) ?? []) {
          expect(tag).toMatch(/^<(p|h3|blockquote|strong|em|[ou]l|li|pre|code|[bh]r|a)[ >]/);
          expect(tag).not.toMatch(/ (src|on\w+)="| href="(?!https?:|about:)/);
        }
      }),
    );
  });
});

browserTest('a package is uploaded, shown and removed in a browser, and every page suits axe and a phone', async () => {
  const [{ origin, file }, repository] = [await startSiteAdmin(), await serveRepository()];
  const software = {
    ...WIKI.software,
    name: `<i>${'W'.repeat(50)}`,
    desc_long: `# Use\n- a\n\n~~~\n${'code '.repeat(40)}`,
  };
  const built = await makePackage({ software });
  const page = await openPage(`${origin}/apps/uploads`, { viewport: { width: 390, height: 800 } });
  const upload = async (files) => {
    await page.locator('input[type=file]').setInputFiles(files);
    await page.getByRole('button', { name: 'Upload', exact: true }).click();
  };
  const expectSound = async () => {
    expect(await accessibilityFaults(page)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  };

  await upload({ name: 'a.ctkpkg', mimeType: 'text/plain', buffer: fs.readFileSync(built.file).subarray(0, -1) });
  await textOf(page.locator('main')).toContain('The package is damaged');
  const large = `${tempDir({ 'large.ctkpkg': '' })}/large.ctkpkg`;
  fs.truncateSync(large, 30e6 + 1);
  await upload(large);
  await textOf(page.locator('main')).toContain('larger than the limit of 30 MB');
  expect(fs.existsSync(`${file}.admin/catalogue`)).toBe(false);

  await upload(built.file);
  await textOf(page.locator('h1')).toBe(software.name);
  await expect.poll(() => page.getByAltText('Screenshot 1').evaluate((image) => image.naturalWidth)).toBe(1);
  await expectSound();

  await page.goto(`${origin}/apps/repositories`);
  await page.getByLabel('Address').fill(repository.url);
  await page.keyboard.press('Enter');
  await page.waitForURL('**/trust');
  await expectSound();
  await page.getByRole('button', { name: 'Trust the key and add' }).click();
  await page.waitForURL('**/repositories');
  await expectSound();

  await page.goto(`${origin}/apps`);
  await page.getByLabel('Filter').fill('plum wiki');
  await expect.poll(() => page.locator('.app-tile h2').allInnerTexts()).toEqual(['Plum Wiki 1.0']);

  await page.goto(`${origin}/apps/uploads`);
  await expectSound();
  await page.getByRole('button', { name: /^Remove/ }).click();
  await page.getByRole('alertdialog').getByRole('button', { name: 'Remove' }).click();
  await textOf(page.locator('main')).toContain('No uploaded packages');
  expect(fs.readdirSync(`${file}.admin/catalogue/uploads`)).toEqual([]);
});
