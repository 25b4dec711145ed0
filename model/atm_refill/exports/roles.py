"""What an export can be taken in as, and the headings that banks give to each column."""

from dataclasses import dataclass

from atm_refill.inputs.schemas import BY_ATM, ROUTED_BY_ATM, Kind
from atm_refill.inputs.words import Words


@dataclass(frozen=True)
class Role:
    name: str  # our heading
    kind: Kind
    words: Words  # a heading with one of these may be it ...
    unless: Words  # ... but not with one of these
    required: bool = True
    by_content: bool = False  # may be the only column of its kind, under any heading


COUNTS = (
    "no of, no, num, number, nb, nbr, cnt, count*, qty, quantity, notes, transactions, txn*, trx*, "
    "anzahl, nombre, numero, adet, sayı*, количество, кол во, تعداد, *笔数, *件数"
)
CODES = "id, code, ref*, seq*, stan, rrn, pan, zip, year, month, day, week, hour, index, line, row"
FEES = "fee*, surcharge*, commission*, comisión, gebühr*, charge*, limit*, rate, pct, percent*"
RUNNING = "cumul*, running, counter, ytd, mtd, loaded, replen*, refill*"
BALANCES = (
    "balance*, bal, remaining, left, level, stock, position, on hand, saldo, solde, *bestand, "
    "bakiye, остаток, موجودی, مانده, *余额, *残高"
)
OUT = (
    "withdr*, wdl, wd, dispens*, disburs*, cash out, paid out, cash paid, payout*, outflow*, "
    "debit, demand*, abheb*, abgehoben*, auszahl*, ausgezahlt*, retrait*, retir*, saque*, levant*, "
    "preliev*, prelev*, opname*, wypłat*, výběr*, çek*, tarik*, penarikan, выда*, сня*, видач*, "
    "برداشت, سحب, السحب, *取款*, *出金*"
)
IN = (
    "deposit*, cash in, paid in, inflow*, credit, einzahl*, eingezahlt*, dépôt*, versement*, "
    "ingreso*, versament*, storting*, wpłat*, yatır*, setor*, внес*, прием*, واریز, *存款*, *入金*"
)
AMOUNT = Words(
    "amount*, amt, value, sum, total, cash, betrag, umsatz, montant, importe, importo, monto, "
    "valor, bedrag, kwota, částka, tutar*, jumlah, сумма, сума, مبلغ, *金额, *金額"
)
NOT_CASH = (
    f"{COUNTS}, {CODES}, {FEES}, {BALANCES}, {RUNNING}, capacity, lat*, lon*, lng, avg, denom*"
)
MACHINES = (
    "atm*, abm, terminal*, term, tid, machine*, device*, cashpoint*, luno, geldautomat*, automat*, "
    "gaa, gab, dab, cajero*, caixa, bancomat*, bankomat*, банкомат*, терминал*, خودپرداز, دستگاه, "
    "*终端*, *端末*"
)
NOT_AN_ATM = (
    f"{OUT}, {IN}, {BALANCES}, amount*, type, typ, tipo, status, state, model, make*, vendor, "
    "city, region, zone, address, street, zip*, lat*, lon*, capacity, currency, owner, count, "
    "date, time, day, weekday, holiday, kind, event*, card*, account*, customer*, manufacturer"
)
DATES = (
    "date, dt, day, timestamp, time, *datum, tag, fecha, data, día, jour, tarih*, tanggal, дата, "
    "تاریخ, التاريخ, *日期, *日付, *日時, *时间"
)
NOTHING = "0 0 0"
FLOWS = ["Withdrawn", "Deposited"]


def _figure(name: str, words: str, unless: str = NOTHING, required: bool = False) -> Role:
    return Role(name, Kind.AMOUNT, Words(words), Words(unless), required)


def _text(name: str, words: str, required: bool = False) -> Role:
    return Role(name, Kind.TEXT, Words(words), Words(NOTHING), required)


def _term(name: str) -> Role:
    """Taken under our own heading only, and as it stands: the sheet's reader makes sense of it."""
    return Role(name, Kind.ANY, Words(NOTHING), Words(NOTHING), required=False)


ATM = Role("ATM", Kind.TEXT, Words(MACHINES), Words(NOT_AN_ATM), by_content=True)
DATE = Role("Date", Kind.DATE, Words(DATES), Words("birth*, install*, expir*, print*"), True, True)
WITHDRAWN = Role("Withdrawn", Kind.AMOUNT, Words(OUT), Words(f"{NOT_CASH}, {IN}"), True, True)
CLOSING = "closing, close, end*, eod, evening, endbestand, final"
OPENING = "opening, open, initial, start*, morning, current, anfang*"


@dataclass(frozen=True)
class Target:
    """A sheet that exports can go to."""

    sheet: str
    keys: tuple[str, ...]  # the columns that tell one row from another
    roles: tuple[Role, ...]  # in the order in which they claim columns

    @property
    def columns(self) -> list[str]:
        return [*self.keys, *(each.name for each in self.roles[::-1] if each.name not in self.keys)]


TARGETS = {
    "history": Target(
        "History",
        ("ATM", "Date"),
        (DATE, ATM, _figure("Deposited", IN, f"{NOT_CASH}, {OUT}"), WITHDRAWN),
    ),
    "balances": Target(
        "Balances",
        ("ATM", "Date"),
        (
            *(DATE, ATM, _figure("Closing cash", CLOSING, COUNTS)),
            _figure("Cash", f"{OPENING}, {BALANCES}, cash, amount", f"{COUNTS}, {OUT}, {IN}"),
        ),
    ),
    "atms": Target(
        "ATMs",
        ("ATM",),
        (
            ATM,
            *map(_term, reversed([*BY_ATM, "Opens", "Closes", *ROUTED_BY_ATM])),
            _figure("Longitude", "lon, lng, long, longitud*, länge*, долгота"),
            _figure("Latitude", "lat, latitud*, breite*, широта"),
            _text("Depot", "depot, vault, cash cent*"),
            _figure("Closing minimum", "closing min*"),
            _figure("Minimum cash", "min*, floor, reserve, safety", "deposit*, minutes"),
            _figure("Capacity", "capacity, max*, kapazität, capacité, capacidad, kapasite", COUNTS),
            _figure(
                "Initial cash", f"{OPENING}, {BALANCES}, cash", f"{COUNTS}, {OUT}, {IN}, hour*"
            ),
            _text("Name", "name, site, location, description"),
        ),
    ),
    "travel": Target(
        "Travel",
        ("From", "To"),
        (
            _text("From", "from, origin*, source, start, von, de, desde", required=True),
            _text("To", "to, dest*, target, end, nach, hasta", required=True),
            _figure("Minutes", "min*, duration, time, dauer", "s, sec*, h, hour*, hrs", True),
            _figure("Km", "km, kilomet*, dist*, entfernung", "m, meter*, metre*, mi, mile*", True),
        ),
    ),
}

# In a log, what tells one kind of row from another: by its heading, or by its values.
KIND_HEADINGS = Words(
    "type, *type, typ, kind, status, result, outcome, response, resp, event, operation, action, "
    "service, category, currency, ccy, art, tipo, nature, tür*, durum, тип, вид, статус, نوع, "
    "rc, mti, proc code, processing code, tran code, trans code, txn code, transaction code, sign, "
    "direction, dr cr, cr dr, d c, debit credit, success*, ok, approv*, complet*, declin*, fail*, "
    "error*, revers*, cancel*, void*, storno*, reason, estado, statut"
)
NOT_KIND_HEADINGS = Words(
    "card*, account*, customer*, network, atm, terminal, weather, date, time, count*, amount*"
)
# Whole numbers that differ from row to row, and are no codes.
MEASURES = Words(
    f"{COUNTS}, {FEES}, {BALANCES}, {RUNNING}, amount*, denom*, cassette*, hour*, minute*, "
    "second*, time, duration, seq*, temp*"
)
KIND_VALUES = Words(
    f"{OUT}, {IN}, {FEES}, error*, fail*, declin*, den*, revers*, cancel*, reject*, inquir*, "
    "enquir*, balance*, transfer*, payment*, replen*, refill*, load*"
)
KIND_VALUES_OF_CARDS = Words("debit, credit")
