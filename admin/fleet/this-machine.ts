// The pages that read or write the admin's own disk. In a fleet that is not the disk from which the sites are served.
import { type Content, html, Notice } from '../../ctk/index.ts';

const CAVEATS: [path: RegExp, text: string][] = [
  [/^\/logs$/, "Each node writes its own logs. This page reads only the files on the admin's machine."],
  [/^\/history$/, "This is the history of the file on the admin's machine. The fleet numbers its revisions apart."],
  [
    /^\/explain$/,
    "Files and names are looked up on the admin's machine, and what a node's own file adds is left out. A node may answer otherwise.",
  ],
  [
    /^\/lint$/,
    "Links and certificate files are read on the admin's machine. Each node checks its own paths, users and ports in a rollout.",
  ],
  [
    /^\/wizards\/./,
    "A wizard puts no file on the nodes. It looks for programs and project files on the admin's machine; each node needs them at the same paths.",
  ],
  [
    /^\/apps(?:\/installed.*)?$/,
    "Apps cannot be installed in a fleet: their files and services would be on the admin's machine only. Any installed there before can be removed.",
  ],
];

/** What the page at `path` cannot know about the nodes, if anything. */
export function thisMachineNotice(path: string): Content {
  const [, text] = CAVEATS.find(([pattern]) => pattern.test(path)) ?? [];
  return text && new Notice('information', html`${text}`, { id: 'this-machine' });
}
