// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-fft.h"

#include <fftw3.h>
#include <map>
#include <memory>
#include <mutex>

namespace ns3::dmimo::detail
{

std::vector<Sample>
Fft(std::vector<Sample> samples, size_t size)
{
    samples.resize(size);
    std::vector<Sample> spectrum(size);
    auto* in = reinterpret_cast<fftwf_complex*>(samples.data());
    auto* out = reinterpret_cast<fftwf_complex*>(spectrum.data());

    // Plans are not timed, so that every run picks the same one and gets the same bits.
    using Plan = std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan)>;
    static std::map<size_t, Plan> plans;
    static std::mutex planner;
    std::unique_lock lock(planner);
    Plan& plan = plans.try_emplace(size, nullptr, fftwf_destroy_plan).first->second;
    if (!plan)
    {
        plan.reset(fftwf_plan_dft_1d(size, in, out, FFTW_FORWARD, FFTW_ESTIMATE | FFTW_UNALIGNED));
    }
    lock.unlock();
    fftwf_execute_dft(plan.get(), in, out);
    return spectrum;
}

} // namespace ns3::dmimo::detail
