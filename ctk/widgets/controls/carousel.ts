import { _ } from '../../i18n/translate.ts';
import { renderAttributes } from '../attributes.ts';
import { type Content, type Html, html } from '../html.ts';
import { decoration, Image } from '../image.ts';
import { Container } from '../widget.ts';

/**
 * Slides shown one at a time; each thing added is a slide. Fires `slidechange` with the `index`, from 0.
 *
 * @example new Carousel({ 'aria-label': 'Tour' }).add('Welcome', 'Add a site', 'Save')
 */
export class Carousel extends Container {
  /** What stands for a slide in the pager. */
  protected pagerFace(_slide: Content, index: number): Content {
    return index + 1;
  }

  override render(): Html {
    const slides = this.children.filter((slide) => slide !== undefined && slide !== null && slide !== false);
    const panes = slides.map((slide, index) => {
      const attributes = renderAttributes({
        id: `${this.id}--slide${index + 1}`,
        'aria-label': _('{number} of {count}', { number: index + 1, count: slides.length }),
        hidden: index > 0,
      });
      return html`<div role="group" data-ctk-keep="hidden"${attributes}>${slide}</div>`;
    });
    const own = { class: 'ctk-carousel', role: 'group', 'aria-roledescription': _('carousel') };
    const pager = slides.length > 1 && this.#renderPager(slides);
    return html`<div${this.attributes(own)}><div aria-live="polite">${panes}</div>${pager}</div>`;
  }

  #renderPager(slides: readonly Content[]): Html {
    const button = (go: string | number, label: string, face: Content): Html => {
      const attributes = renderAttributes({ id: `${this.id}--go-${go}`, 'data-ctk-slide': go, 'aria-label': label });
      return html`<button type="button" class="ctk-button ctk-quiet"${attributes}>${face}</button>`;
    };
    return html`<div class="ctk-pager">${[
      button('previous', _('Previous slide'), decoration('chevron-left')),
      slides.map((slide, at) => button(at, _('Slide {number}', { number: at + 1 }), this.pagerFace(slide, at))),
      button('next', _('Next slide'), decoration('chevron-right')),
    ]}</div>`;
  }
}

/**
 * A Carousel whose pager shows each Image small. Any other slide gets its number, unless it is given a thumbnail.
 *
 * @example new CarouselThumbnails().add(new Image({ src: '/a.jpg', alt: 'Harbour' })).addSlide(chart, '/chart.png')
 */
export class CarouselThumbnails extends Carousel {
  readonly #thumbnails = new Map<Content, string>();

  /** Adds a slide, with the URL of the image that stands for it. */
  addSlide(slide: Content, thumbnail: string): this {
    this.#thumbnails.set(slide, thumbnail);
    return this.add(slide);
  }

  protected override pagerFace(slide: Content, index: number): Content {
    const src = this.#thumbnails.get(slide) ?? (slide instanceof Image && slide.src);
    return src ? html`<img alt=""${renderAttributes({ src })}>` : super.pagerFace(slide, index);
  }
}
