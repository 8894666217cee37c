"""Where the band sits today, and how each gesture has drifted. It judges no intent, and knows no lock."""
