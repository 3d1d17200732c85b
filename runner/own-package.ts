import { createRequire } from 'node:module';
import path from 'node:path';

interface Manifest {
  name: string;
  version: string;
  files: string[];
  engines: Record<string, string>;
  dependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

const require = createRequire(import.meta.url);

export const manifest: Manifest = require('#package.json');
/** A checkout, or a folder in some node_modules. */
export const PACKAGE_ROOT = path.dirname(require.resolve('#package.json'));
