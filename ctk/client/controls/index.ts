export function setUpControls(): void {}
