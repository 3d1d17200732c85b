// What goes into the package. To build it: ctk-admin package build packages/hello-world
import { defineBuild } from 'ctk-run/admin';

export default defineBuild({
  // The number of the package, as opposed to the version of the software in it. Raise it with each release.
  revision: 1,

  // The files and folders that end up in the application's root on the operator's machine. Do not list installer.ts:
  // it is always packed, with all that it imports.
  include: ['site'],

  // Software written by others is fetched when the package is built, never when it is installed:
  //
  // downloads: [
  //   {
  //     url: 'https://example.com/bar-2.0.tar.gz',  // or a file; tar.gz, tar.bz2 or zip
  //     sha256: '…',                                // as sha256sum prints it
  //     dir: 'bar',                                 // name it in `include` too
  //     mv: [['bar-2.0', 'bar']],                   // so that the installer need not know the version
  //     patches: ['no-update-check.diff'],
  //   },
  // ],
});
