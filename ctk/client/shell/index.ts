export function setUpShell(): void {}
