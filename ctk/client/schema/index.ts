export function setUpSchema(): void {}
