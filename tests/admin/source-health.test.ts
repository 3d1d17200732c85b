import { expect } from 'vitest';
import { startHttpBackend } from '../server/support/backends.ts';
import { startSiteAdmin } from '../support/admin.ts';
import { browserTest, openPage, textOf } from '../support/browser.ts';

browserTest('the Status and Sources pages say that a source is unhealthy, and why', async () => {
  const backend = await startHttpBackend((_request, response) => response.writeHead(503).end());
  const admin = await startSiteAdmin(
    `source!1!type = host
    source!1!host = ${backend.address}
    source!1!health = 1
    source!1!health!path = /<b>
    source!1!health!fails = 1
    vserver!1!rule!2!match = directory
    vserver!1!rule!2!match!directory = /app
    vserver!1!rule!2!handler = proxy
    vserver!1!rule!2!handler!balancer = least_connections
    vserver!1!rule!2!handler!balancer!source!1 = 1`,
    { engine: true },
  );
  const verdict = /Unhealthy\s+Failing its check for .*: GET \/<b> gave status 503\./;
  const page = await openPage(`${admin.origin}/status`);
  await textOf(page.locator('#source-states')).toMatch(verdict);
  for (const path of ['/sources', '/sources/1']) {
    await page.goto(admin.origin + path);
    expect(await page.locator('main').innerText()).toMatch(verdict);
  }
});
