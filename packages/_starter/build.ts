import { defineBuild } from 'ctk-run/admin';

export default defineBuild({
  // Raise this for each release: a repository offers the highest.
  revision: 1,
  // The files and folders to install, from this folder or from a download.
  include: ['www'],
  downloads: [
    // { url: 'https://example.com/app-1.0.tar.gz', sha256: '…', mv: [['app-1.0', 'www']], dir: 'www' },
  ],
});
