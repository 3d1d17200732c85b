export function setUpTransfers(): void {}
