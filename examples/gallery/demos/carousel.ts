import { type App, Carousel, CarouselThumbnails, HTTPCacheable, html, Image, Notice } from 'ctk-run';

export const about = 'Slides shown one at a time, with numbers or thumbnails to choose by.';

const SKIES = { Dawn: 20, Noon: 200, Dusk: 280 };

export default () => [
  new CarouselThumbnails({ 'aria-label': 'Hills' }).add(
    ...Object.entries(SKIES).map(([alt, hue]) => new Image({ src: `/demo/carousel/${hue}.svg`, alt, width: 900 })),
  ),
  html`<p></p>`,
  new Carousel({ 'aria-label': 'Tour' }).add(
    new Notice('information', 'Add a site.'),
    new Notice('warning', 'Review the changes.'),
    new Notice('success', 'Apply them.'),
  ),
];

export function routes(app: App): void {
  app.publish('^/demo/carousel/(?<hue>\\d+)\\.svg$', ({ params: { hue } }) => {
    const body = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 36">
      <path d="M0 0h90v36H0z" fill="hsl(${hue} 80% 78%)"/><circle cx="64" cy="13" r="6" fill="#fff"/>
      <path d="M0 36V26l22-15 21 17 15-8 32 12v4z" fill="hsl(${hue} 40% 32%)"/></svg>`;
    return new HTTPCacheable(3600, { body, headers: { 'Content-Type': 'image/svg+xml' } });
  });
}
