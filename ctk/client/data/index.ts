export function setUpData(): void {}
