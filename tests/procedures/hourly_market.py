"""A member's figures in the hourly market, small enough to work out by hand."""

from django.core.files.base import ContentFile

from market.files import LAYOUTS, template_csv

HOURS = (
    # 50 gross, 20 net: 60,000 ex-ante; 3,200 × (52.5 − 50) = 8,000 ex-post; 67,850 with line rental.
    "2021-06-25 23:00,AGOS_G1,40,60,30,3000,52.5,3200,-150",
    # A load that bought 8: −10.5 gross, −2.5 net: −5,000.025; −100 × (−11 + 10.5) = 50; −4,950.025.
    "2021-06-26 00:00,AGOS_L1,-10,-11,-8,2000.01,-11,-100,",
)
# 62,899.975 + 1,000 − 250.49 = 63,649.485, which is 63,649.49 half-up and 63,649.48 half-even.
SUMS = ("2021-06,Ancillary services,1000,", "2021-06,Market <fees>,,250.49")


def content(layout, rows):
    return template_csv(LAYOUTS[layout]) + "".join(f"{row}\n" for row in rows).encode()


def uploads(hours=HOURS, sums=SUMS):
    return [
        ContentFile(content("hourly_trading", hours), "hours.csv"),
        ContentFile(content("other_sums", sums), "sums.csv"),
    ]
