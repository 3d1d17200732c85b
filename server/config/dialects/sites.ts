import { type Editor, isNumbered, lastPart, merge, setUnlessSet } from './editor.ts';

/** Before 0.8 a virtual server's key was its name. */
export function numberSites(editor: Editor): void {
  // Read backwards, www.a.org sorts after a.org, and so outranks it.
  const backwards = (key: string): string => [...key].reverse().join('');
  const named = editor.children('vserver').filter((key) => !isNumbered(key));
  for (const old of named.sort((a, b) => (backwards(a) < backwards(b) ? -1 : 1))) {
    const config = editor.found(old, 'A virtual server now has a number, and its name is its nick.');
    const name = lastPart(old);
    const numbered = editor.children('vserver').filter(isNumbered);
    const numbers = numbered.map((key) => Number(lastPart(key)));
    const twin = numbered.find((key) => config.get(`${key}!nick`) === name);
    const number = name === 'default' ? Number(numbers.every((each) => each > 1)) : Math.max(1, ...numbers) + 1;
    // Merging into an unrelated site would mix their rules. Left as it is, the name is reported.
    if (!twin && numbers.includes(number)) continue;

    const site = twin ?? `vserver!${number}`;
    merge(config, old, site);
    setUnlessSet(config, `${site}!nick`, name);
    const hasHosts = ['domain', 'domains', 'match'].some((key) => config.has(`${site}!${key}`));
    if (name !== 'default' && !hasHosts) config.set(`${site}!match`, 'wildcard').set(`${site}!match!domain!1`, name);
  }
}

export function upgradeSite(editor: Editor, site: string): void {
  upgradeDomains(editor, site);
  editor.rename(site, 'logger!error', 'error_writer');
  for (const writer of ['logger!access', 'error_writer']) editor.rename(`${site}!${writer}`, 'buffsize', 'bufsize');
  for (const entry of editor.children(`${site}!error_handler`)) upgradeErrorPage(editor, entry);
  editor.drop(
    `${site}!collect_statistics`,
    '"collect_statistics" has no effect; "collector!active" is the nearest key.',
  );
  editor.drop(`${site}!ssl_client_list_file`, '"ssl_client_list_file" has no effect.');
  editor.drop(
    `${site}!ssl_certificate_chain_file`,
    'The chain in "ssl_certificate_chain_file" is not sent. Append it to the file of "ssl_certificate_file".',
  );
}

function upgradeDomains(editor: Editor, site: string): void {
  const lists = [`${site}!domain`, `${site}!domains`].filter((key) => editor.config.has(key));
  const keepsNewMatch = editor.config.has(`${site}!match`);
  for (const list of lists) {
    const config = editor.found(list, 'Host names are now a "wildcard" match.');
    for (const [, glob] of keepsNewMatch ? [] : config.entries(list)) {
      config.set(`${site}!match`, 'wildcard').set(config.nextEntryPrefix(`${site}!match!domain`), glob);
    }
    config.pop(list);
  }
}

function upgradeErrorPage(editor: Editor, entry: string): void {
  const url = editor.config.get(entry);
  if (!url) return;
  const config = editor.found(entry, 'The address of an error page now goes in its "url" key.');
  const options = config.entries(entry).filter(([key]) => key !== entry);
  config.pop(entry);
  for (const [key, value] of options) config.set(key, value);
  if (config.has(`${entry}!url`)) return;
  config.set(`${entry}!url`, url);
  if (/^[a-z][a-z\d+.-]*:/i.test(url)) setUnlessSet(config, `${entry}!show`, 1);
}
