// Renders every demo of the gallery in turn, each time for a new visitor, and prints what stayed behind.
import fs from 'node:fs';
import { createApp, Page } from 'ctk-run';
import { Router } from '#dist/ctk/app/router.js';

const FOLDER = new URL('../../examples/gallery/demos/', import.meta.url);
const demos = await Promise.all(fs.readdirSync(FOLDER).map((file) => import(new URL(file, FOLDER))));
const app = createApp();
for (const demo of demos) demo.routes?.(app);
app.publish('^/(\\d+)$', async (context) =>
  new Page().add(await demos[context.params[0] % demos.length].default(context)),
);

let routesAdded = 0;
const { add } = Router.prototype;
Router.prototype.add = function (...route) {
  routesAdded++;
  add.apply(this, route);
};

async function heapAfter(renders) {
  for (let count = 0; count < renders; count++) {
    const { statusCode } = await app.fastify.inject(`/${count}`);
    if (statusCode !== 200) throw new Error(`Render ${count} gave ${statusCode}.`);
  }
  await new Promise((resolve) => setTimeout(resolve, 100));
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

const warm = await heapAfter(5000);
console.log(JSON.stringify({ growth: (await heapAfter(Number(process.argv[2]))) - warm, routesAdded }));
process.exit(0);
