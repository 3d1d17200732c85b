export function setUpFragments(): void {}
