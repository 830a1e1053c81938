// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FFT_H
#define DMIMO_FFT_H

#include "ns3/dmimo-samples.h"

#include <vector>

namespace ns3::dmimo::detail
{

/// @return the DFT of the samples, cut or padded with zeros to `size`
std::vector<Sample> Fft(std::vector<Sample> samples, size_t size);

/// @return the bin, from -reach to reach, at which `height(index into a DFT)` is greatest
template <typename Height>
int
FindPeak(size_t size, int reach, Height height)
{
    int best = 0;
    double top = -1;
    for (int bin = -reach; bin <= reach; ++bin)
    {
        const double value = height((size + bin) % size);
        best = value > top ? bin : best;
        top = std::max(top, value);
    }
    return best;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_FFT_H
