// The sample: the log of an imaginary shop, made up from a fixed seed.

const ROWS = 200_000;
const VISITORS = 12_000;
const COUNTRIES = ["US", "DE", "GB", "IN", "FR", "BR", "JP", "CA", "ES", "IT", "NL", "PL", "SE", "MX", "AU", "KR"];
const DEVICES = ["phone", "phone", "phone", "desktop", "desktop", "tablet"];

/** Where a visitor goes from each page, with the likelier ones repeated. "" ends the visit. @type {Record<string, string[]>} */
const NEXT = {
    "": ["home", "home", "home", "search", "product"],
    home: ["search", "search", "product", "product", "offers", "help", ""],
    search: ["product", "product", "product", "search", ""],
    offers: ["product", "product", "home", ""],
    product: ["product", "product", "search", "reviews", "cart", "", ""],
    reviews: ["product", "cart", ""],
    cart: ["checkout", "product", ""],
    checkout: ["thanks", "thanks", "cart", ""],
    thanks: [""],
    help: ["home", ""],
};

export function sampleCsv() {
    let state = 2024;
    const random = () => (state = state * 48271 % 2147483647) / 2147483647;
    const below = (/** @type {number} */ limit) => Math.floor(random() * limit);
    const visits = Array.from({ length: 6 }, () => ({ visitor: 0, page: "" }));
    const lines = ["at,visitor,page,country,device,status,ms,price"];
    for (let seconds = Date.UTC(2024, 4, 1) / 1000; lines.length <= ROWS; seconds += below(12)) {
        const visit = visits[below(visits.length)];
        if (!visit.page) visit.visitor = 1 + below(1 + below(VISITORS));
        const page = visit.page = NEXT[visit.page][below(NEXT[visit.page].length)];
        if (!page) continue;
        const mixed = Math.imul(visit.visitor, 0x9e3779b1) >>> 0; // so a visitor keeps a country and a device
        const share = mixed / 2 ** 32;
        lines.push([
            new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " "),
            visit.visitor,
            page,
            COUNTRIES[Math.floor(share * share * share * COUNTRIES.length)],
            DEVICES[mixed % 997 % DEVICES.length],
            random() < 0.97 ? 200 : [304, 304, 404, 500][below(4)],
            20 + below(30) + below(1 + below(page === "search" ? 400 : 120)),
            page === "product" || page === "cart" ? `${4 + below(1 + below(120))}.99` : "",
        ].join());
    }
    return `${lines.join("\n")}\n`;
}
